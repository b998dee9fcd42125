/** The disc of actions, and what a policy believes about it. */
const liveDisc = (() => {
  const { dot, line, shape, text } = liveSvg;
  const REACH = 1.12; // from the centre to the picture's edge, with room for θ's handle
  const RING = liveRuns.rim(96);

  /** @param {Point} point @returns {Point} */
  const pixel = ([x, y]) => [100 * x, -100 * y];

  /** @param {string} name */
  const frame = (name) => `
    <svg class="live-disc" role="img" aria-label="${name}, on the disc"
      viewBox="${[-1, -1, 2, 2].map((side) => Math.round(100 * REACH * side))}"></svg>`;

  /** @param {string} kind @param {Point[]} arms @param {number[]} alive */
  const region = (kind, arms, alive) =>
    shape(
      kind,
      alive.map((arm) => pixel(arms[arm])),
    );

  /** Only the part within the disc, where θ is known to lie. @param {Block} block */
  function ellipse({ ridge, radius }) {
    const [x, y] = ridge.estimate;
    const edge = RING.map((v) => ridge.solve(v)).map(([u, v]) =>
      pixel([x + radius * u, y + radius * v]),
    );
    return `<clipPath id="live-rim"><circle r="100.5"/></clipPath>
      <g clip-path="url(#live-rim)">${shape("live-belief", edge)}</g>`;
  }

  /** @param {Point} theta @param {string} belief @param {Point[]} played */
  function draw(theta, belief, played) {
    const [x, y] = pixel(theta);
    const [u, v] = [x / Math.hypot(x, y), y / Math.hypot(x, y)];
    const star = liveRuns.rim(10).map(([across, along], i) => {
      const reach = i % 2 ? 3 : 7;
      return /** @type {Point} */ ([100 * u + reach * along, 100 * v - reach * across]);
    });
    return [
      dot("live-rim", [0, 0], 100),
      belief,
      line("live-ray", [0, 0], [100 * u, 100 * v]),
      line("live-arrow", [0, 0], [x, y]),
      dot("live-ink", [x, y], 2.5),
      text("live-symbol", [x - 19 * u - 13 * v, y - 19 * v + 13 * u + 5], "θ", "middle"),
      ...played.map((action) => dot("live-play", pixel(action), 4)),
      shape("live-best", star),
    ].join("");
  }

  return { REACH, frame, region, ellipse, draw };
})();
