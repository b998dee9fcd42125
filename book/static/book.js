// Small mends to the theme: punctuation, wide things, links, printing and search.
(() => {
  const all = (selector) => [...document.querySelectorAll(`article :is(${selector})`)];
  const WIDE =
    "pre, span.math, div.math > mjx-container, .pst-scrollable-table-container, .admonition";
  const SMALLEST = 0.8; // of its size, below which an equation is better scrolled
  const SLACK = 3; // pixels, for the overhang of an italic letter

  // Browsers may break a line after any formula, which leaves its full stop alone on the next.
  function keepPunctuation() {
    for (const formula of all("span.math")) {
      const text = formula.nextSibling;
      const marks = text?.nodeType === Node.TEXT_NODE && text.data.match(/^[.,;:?)]+/);
      if (marks) {
        text.splitText(marks[0].length);
        formula.append(text);
      }
    }
  }

  const overflows = (box) => box.clientWidth > 0 && box.scrollWidth > box.clientWidth + SLACK;

  // A wide equation first gets its number's room, and then shrinks if that is enough.
  // Each step measures all before it changes any, so that the page is laid out once.
  function fitEquations() {
    const boxes = all("div.math > mjx-container");
    for (const box of boxes) {
      box.parentElement.classList.remove("crowded");
      box.style.removeProperty("--fit");
    }
    const wide = boxes.filter(overflows);
    for (const box of wide) box.parentElement.classList.add("crowded");
    const fit = (box) => (overflows(box) ? (box.clientWidth - SLACK) / box.scrollWidth : 1);
    const fits = wide.map(fit);
    wide.forEach((box, i) => box.style.setProperty("--fit", fits[i] < SMALLEST ? 1 : fits[i]));
  }

  function showHiddenSides(box) {
    const right = box.scrollWidth - box.clientWidth - box.scrollLeft;
    box.classList.toggle("more-left", box.scrollLeft > SLACK);
    box.classList.toggle("more-right", right > SLACK);
  }

  function markScrollers() {
    fitEquations();
    for (const box of all(".scrolls")) box.classList.remove("scrolls");
    const wide = all(WIDE).filter(overflows);
    for (const box of wide) {
      box.classList.add("scrolls");
      box.tabIndex = 0;
      box.onscroll = () => showHiddenSides(box);
    }
    wide.forEach(showHiddenSides);
  }

  // The article changes size when the window does, a fold opens or the formulas arrive.
  function watchWidths() {
    let timer;
    const soon = () => {
      clearTimeout(timer);
      timer = setTimeout(markScrollers, 50);
    };
    for (const article of document.querySelectorAll("article")) {
      new ResizeObserver(soon).observe(article);
    }
    document.fonts.addEventListener("loadingdone", soon);
  }

  // The dark theme's ink is pale, and browsers leave its background out.
  function printInLightTheme() {
    const page = document.documentElement.dataset;
    let before = null;
    const printing = (now) => {
      if (now && !before) {
        before = { theme: page.theme, folds: all(".tag_set-up details:not([open])") };
        page.theme = "light";
        for (const fold of before.folds) fold.open = true;
      } else if (!now && before) {
        page.theme = before.theme;
        for (const fold of before.folds) fold.open = false;
        before = null;
      }
    };
    addEventListener("beforeprint", () => printing(true));
    addEventListener("afterprint", () => printing(false));
    matchMedia("print").addEventListener("change", (event) => printing(event.matches));
  }

  // Sphinx would quote the page's furniture, and its formulas as TeX.
  function textForExcerpts(html, anchor) {
    const page = new DOMParser().parseFromString(html, "text/html");
    const section = anchor && page.getElementById(anchor.slice(1));
    const part = section || page.querySelector("article");
    for (const node of part.querySelectorAll("h1, .headerlink, script, style, .tag_set-up")) {
      node.remove();
    }
    for (const formula of part.querySelectorAll(".math")) {
      formula.textContent = formula.textContent.match(/^\\\(([^\\{_^]*)\\\)$/)?.[1] ?? "⋯";
    }
    return part.textContent.replace(/\s+/g, " ");
  }

  // A numbered statement counts as a title, so that a search for it offers it first.
  function indexStatements() {
    const search = Search._performSearch;
    Search._performSearch = (query, ...rest) => {
      const found = search(query, ...rest);
      const wanted = query.trim().replace(/\s+/g, " ").toLowerCase();
      for (const [title, [page, anchor]] of Object.entries(window.STATEMENTS)) {
        // The list is shown from its end.
        if (title.toLowerCase() === wanted) found.push([page, title, `#${anchor}`, null, 100, ""]);
      }
      return found;
    };
  }

  // The address may name a part that has moved, or one inside a closed fold.
  function revealTarget() {
    const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
    if (target?.matches(".moved")) return location.replace(target.querySelector("a").href);
    for (let box = target; box; box = box.parentElement) {
      if (box.matches(".toggle-hidden")) box.querySelector(".admonition-title").click();
      if (box.matches("details")) box.open = true;
    }
    target?.scrollIntoView({ behavior: "instant" });
  }

  function followLinks() {
    addEventListener("hashchange", revealTarget);
    // Again at the end, since the formulas move the target as they arrive.
    revealTarget();
    addEventListener("load", () => Promise.resolve(window.MathJax?.startup?.promise).then(revealTarget));
    document.addEventListener("click", ({ target }) => {
      const link = target.closest("a[href]");
      link?.closest("dialog")?.close(); // on a phone, the contents would cover the choice
      if (link?.href === location.href) revealTarget();
    });
  }

  // Excerpts are fetched, which file:// forbids.
  DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = location.protocol !== "file:";
  printInLightTheme();
  document.addEventListener("DOMContentLoaded", () => {
    keepPunctuation();
    watchWidths();
    followLinks();
    if (typeof Search === "undefined") return;
    Search.htmlToText = textForExcerpts;
    indexStatements();
  });
})();
