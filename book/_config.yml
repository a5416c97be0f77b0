title: "mebook: MEG and EEG source reconstruction"
author: The mebook developers
copyright: "2026"
only_build_toc_files: true
# mebook executes the chapters itself, through papermill, before this is read.
execute:
  execute_notebooks: "off"
bibtex_bibfiles: [references.bib]
parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]
sphinx:
  recursive_update: true
  extra_extensions: [sphinx_exercise, sphinx-mathjax-offline]
  config:
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    html_context: {default_mode: light}
    # Without this, a second search bar tops every page.
    html_theme_options: {navbar_persistent: [], show_toc_level: 1}
    numfig_format: {figure: "Figure %s."}
