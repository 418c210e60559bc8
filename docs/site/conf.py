"""Sphinx's settings. `build.py` gathers the pages."""

project = "vzvjax"
html_title = "vzvjax"
html_theme = "furo"
html_static_path = ["style.css"]
html_css_files = ["style.css"]
html_show_copyright = html_copy_source = False

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
# Headings get the anchors that they have on GitHub, so one link serves both.
myst_heading_anchors = 4
# Docstrings mark code with single backticks, as Markdown does.
default_role = "code"
autodoc_member_order = "bysource"
maximum_signature_line_length = 90
python_use_unqualified_type_names = True
napoleon_use_ivar = True
napoleon_attr_annotations = False
# Smart quotes would turn a flag's two hyphens into a dash.
smartquotes = False
highlight_language = "text"
