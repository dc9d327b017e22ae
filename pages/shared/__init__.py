"""What the pages share. A page opens with `frame.open_page`, computes with `work` and draws with `show`:

view = frame.open_page("Paths", controls=("tasks", "scheme"))
result = work.analyse(globalisation_path, view.panel, view.settings)
show.table(result.table, "path")
show.caveats(result)
"""
