"""The tabs of the pages Forecast, MSFE tables and The paper that have a file of their own."""
