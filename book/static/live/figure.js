/**
 * What book/kit/live.py says about one figure.
 * @typedef {object} Settings
 * @property {number} arms
 * @property {Point} theta
 * @property {Tuning} tuning
 * @property {number} start The round, or the layer, on show at first.
 * @property {number} layers How many are played, where the figure stops early.
 * @property {number[]} stops The values of C, or the exponents of T, on the slider.
 */

/** What the three figures share. Controls are native elements, so keys and screen readers work. */
const liveFigure = (() => {
  /** @template {Element} T @param {string} selector @param {new () => T} kind */
  function find(selector, kind, within = document.querySelector("div.live") ?? document) {
    const found = within.querySelector(selector);
    if (!(found instanceof kind)) throw new Error(`The live figure lacks ${selector}`);
    return found;
  }

  const root = find("div.live", HTMLElement, document);
  /** @type {Settings} */
  const settings = JSON.parse(root.dataset.settings ?? "");

  /** @param {string} name @param {string} label */
  const button = (name, label) => `<button type="button" name="${name}">${label}</button>`;

  /** @param {string} name @param {string} label @param {number} most */
  const slider = (name, label, most) => `
    <label class="live-slider">
      <span>${label}</span>
      <input type="range" name="${name}" max="${most}" autocomplete="off">
      <b aria-hidden="true"></b>
    </label>`;

  /** Leaves equal text alone, or a screen reader would say it again.
   * @param {string} selector @param {string} words */
  function write(selector, words) {
    const element = find(selector, HTMLElement);
    if (element.textContent !== words) element.textContent = words;
  }

  /** @param {string} name @param {number} position @param {string} words */
  function setSlider(name, position, words) {
    const input = find(`[name=${name}]`, HTMLInputElement);
    input.valueAsNumber = position;
    input.ariaValueText = words;
    write(`[name=${name}] + b`, words);
  }

  /** Draws at the size on screen, so that labels stay legible on a phone.
   * @param {(size: Size) => string[]} draw */
  function chart(draw) {
    const svg = find(".live-chart", SVGSVGElement);
    const size = svg.getBoundingClientRect();
    svg.setAttribute("viewBox", `0 0 ${size.width} ${size.height}`); // so that print can scale it
    svg.innerHTML = draw(size).join("");
  }

  /** @param {string} markup @param {() => void} show
   * @param {Record<string, (position: number) => void>} controls What each does, by its name. */
  function mount(markup, show, controls) {
    root.innerHTML = markup;
    for (const [name, act] of Object.entries(controls)) {
      const control = find(`[name=${name}]`, HTMLElement);
      const slides = control instanceof HTMLInputElement;
      control.addEventListener(slides ? "input" : "click", () => {
        act(slides ? control.valueAsNumber : 0);
        show();
      });
    }
    // The theme turns the page on an arrow key.
    root.addEventListener("keydown", (e) => e.key.startsWith("Arrow") && e.stopPropagation());
    show();
    new ResizeObserver(show).observe(root);
  }

  return { root, settings, find, button, slider, write, setSlider, chart, mount };
})();
