"""How Sphinx builds the manual. Its pages load nothing from the internet."""

project = "LabQA"
extensions = ["myst_parser"]
exclude_patterns = ["_build"]
myst_heading_anchors = 3
smartquotes = False  # which would turn the two hyphens of an option into a dash

html_theme = "furo"
html_title = "LabQA manual"
html_logo = html_favicon = "../static/icon.svg"
html_static_path = ["manual.css"]
html_css_files = ["manual.css"]
html_copy_source = html_show_copyright = html_use_index = False
html_theme_options = {
    "top_of_page_buttons": [],
    "light_css_variables": {"color-brand-primary": "#1f5fa8", "color-brand-content": "#1f5fa8"},
}
