/** @typedef {{width: number, height: number}} Size */

/** Marks as SVG text, in pixels. They carry classes, and live.css gives the colours. */
const liveSvg = (() => {
  const spelt = new Intl.NumberFormat("en", {
    notation: "compact",
    compactDisplay: "long",
    maximumSignificantDigits: 2,
  });

  /** @param {Point[]} points */
  const trace = (points) => points.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join(" ");

  const marks = {
    /** @param {number} n */
    count: (n) => (n < 1e6 ? Math.round(n).toLocaleString("en") : spelt.format(n)),
    /** @param {string} kind @param {Point[]} points */
    line: (kind, ...points) => `<polyline class="${kind}" points="${trace(points)}"/>`,
    /** @param {string} kind @param {Point[]} points */
    shape: (kind, points) => `<polygon class="${kind}" points="${trace(points)}"/>`,
    /** @param {string} kind @param {Point} centre @param {number} radius */
    dot: (kind, [x, y], radius) => `<circle class="${kind}" cx="${x}" cy="${y}" r="${radius}"/>`,
    /** @param {string} kind @param {Point} place @param {string} words */
    text: (kind, [x, y], words, anchor = "start") =>
      `<text class="${kind}" x="${x}" y="${y}" text-anchor="${anchor}">${words}</text>`,
  };

  /** A grid line, named at its left end.
   * @param {number} left @param {number} right @param {number} y @param {string} words */
  const rule = (left, right, y, words) =>
    marks.line("live-grid", [left, y], [right, y]) +
    marks.text("live-note", [left - 5, y + 4], words, "end");

  return { ...marks, rule };
})();
