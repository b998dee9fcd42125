# Read by `python -m book`, which executes the notebooks first and then calls Jupyter Book.
# `jupyter-book build .` is handed over to it by book/tools/entrance.py.
title: Seeing the logarithms
author: The vcl contributors
copyright: "2026"
exclude_patterns: [sources]
bibtex_bibfiles: [book/refs.bib]

execute:
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [amsmath, attrs_inline, colon_fence, dollarmath, linkify, strikethrough, tasklist]

latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false
  latex_documents:
    targetname: vcl.tex

sphinx:
  local_extensions: {entrance: book/tools}
  config:
    # Spelt out to leave out sphinx_thebe, a default whose script fails on every page.
    extensions:
      - entrance # first, as the others may not be installed
      - jupyter_book
      - myst_nb
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx-mathjax-offline
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_design
      - sphinx_external_toc
      - sphinx_multitoc_numbering
      - sphinx_togglebutton
      - sphinxcontrib.bibtex
    language: en
    numfig: true # numbers equations and figures by chapter
    default_role: code
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    autodoc_typehints: none
    autodoc_preserve_defaults: true
    autodoc_member_order: bysource
    napoleon_use_ivar: true
    toc_object_entries: false
    myst_heading_anchors: 2
    myst_dmath_double_inline: true # as in JupyterLab, $$ needs no blank line before it
    myst_linkify_fuzzy_links: false # or a file such as table1.py would become a link
    suppress_warnings: [myst.strikethrough] # it only says that the PDF has none
    nb_render_markdown_format: myst # for computed prose and figures
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    html_static_path: [book/static]
    html_css_files: [book.css]
    html_js_files: [statements.js, book.js] # the build writes the first
    html_copy_source: false
    html_theme_options:
      navbar_persistent: [] # otherwise the search box is doubled and the sidebar button is dead
      use_download_button: false # it would offer the rendered page; each chapter links its notebook
      home_page_in_toc: true
      extra_footer: An independent companion to Li, Wang, Chen and Zhou (2021). MIT licence.
    latex_toplevel_sectioning: chapter
    latex_domain_indices: false
    latex_elements:
      papersize: a4paper
      pointsize: 11pt
      extraclassoptions: openany,oneside
      figure_align: H
      fncychap: "" # the default spells out TWENTYONE
      makeindex: ""
      printindex: ""
      preamble: |
        \usepackage{newunicodechar}
        \newunicodechar{ₜ}{\textsubscript{t}}
        \newunicodechar{ᵀ}{\textsuperscript{T}}
        \setcounter{secnumdepth}{0}
        % No box leaves its title alone at the foot of a page.
        \AddToHook{env/sphinxadmonition/before}{\par\needspace{7\baselineskip}}
        % The list goes under the book's own Bibliography heading.
        \renewenvironment{sphinxthebibliography}[1]
          {\def\chapter*##1{}\begin{thebibliography}{#1}}{\end{thebibliography}}
      tableofcontents: \renewcommand{\contentsname}{Contents}\sphinxtableofcontents\chapter*{Overview}\markboth{}{}
      sphinxsetup: verbatimforcewraps=true, hmargin=1.8cm, vmargin=2.1cm
      fvset: \fvset{fontsize=\scriptsize}
