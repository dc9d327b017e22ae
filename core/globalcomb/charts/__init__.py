"""Plotly figures from tidy tables. They know nothing of Streamlit, so the report can use them too."""
