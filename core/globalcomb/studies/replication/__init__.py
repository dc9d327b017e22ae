"""The paper's results on the ECB survey, recomputed and shown beside the published ones."""
