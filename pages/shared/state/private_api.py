"""The one place that reaches past Streamlit's public interface. A change there costs only this feature."""

import logging


def forget_uploaded_files() -> None:
    """Streamlit keeps what an upload box was given until the session ends, even when the box has gone."""
    try:
        from streamlit.runtime.scriptrunner import get_script_run_ctx

        if context := get_script_run_ctx():
            context.uploaded_file_mgr.remove_session_files(context.session_id)
    except (ImportError, AttributeError, TypeError):
        logging.getLogger(__name__).exception("Removed uploads stay in memory until their session ends")
