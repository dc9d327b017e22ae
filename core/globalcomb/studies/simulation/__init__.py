"""The paper's experiments on synthetic forecast errors."""
