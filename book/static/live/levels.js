// The varying level is the smaller one in the deep layers, where the rounds are spent.
(() => {
  const { settings, slider, write, setSlider, chart, mount } = liveFigure;
  const { count, dot, line, rule, shape, text } = liveSvg;
  const { theta, tuning, stops } = settings;
  const LEVELS = /** @type {Level[]} */ (["varying", "fixed"]);
  const arms = liveRuns.rim(settings.arms);
  let position = stops.length - 1;
  let pair = compute();

  /** For each level, the layers that both of them finish. */
  function compute() {
    const horizon = 10 ** stops[position];
    const both = LEVELS.map((level) => {
      const policy = livePolicies.layered(arms, { ...tuning, horizon }, level);
      return liveRuns.play(policy, arms, theta, horizon).at(-1)?.cuts ?? [];
    });
    return both.map((cuts) => cuts.slice(0, Math.min(...both.map(({ length }) => length))));
  }

  /** The levels above, and the rounds below, on one axis of layers. @param {Size} size */
  function draw({ width, height }) {
    const [left, right, middle, floor] = [74, width - 2, 0.38 * height, height - 36];
    const slot = (right - left) / pair[0].length;
    const most = Math.max(...pair.flat().map(({ rounds }) => rounds));
    const power = 10 ** Math.floor(Math.log10(most / 2));
    const tick = power * Math.floor(most / 2 / power);
    /** @param {number} layer */
    const toX = (layer) => left + slot * (layer + 0.5);
    /** @param {number} level */
    const levelY = (level) => middle - ((middle - 30) * (level - 3)) / 4;
    /** @param {number} rounds */
    const roundsY = (rounds) => floor - ((floor - middle - 42) * rounds) / most;
    const marks = [
      text("live-heading", [0, 12], "The level α at which each layer cuts"),
      text("live-heading", [0, middle + 30], "The rounds that each layer needs"),
      text("live-note", [(left + right) / 2, height - 3], "layer", "middle"),
      ...[3, 5, 7].map((level) => rule(left, right, levelY(level), `${level}`)),
      ...[0, tick, 2 * tick].map((rounds) => rule(left, right, roundsY(rounds), count(rounds))),
      ...pair[0].map((_, i) =>
        slot > 22 || i % 2 === 0 ? text("live-note", [toX(i), floor + 15], `${i}`, "middle") : "",
      ),
    ];
    pair.forEach((cuts, side) => {
      const points = cuts.map(({ level }, i) => /** @type {Point} */ ([toX(i), levelY(level)]));
      const bars = cuts.map(({ rounds }, i) => {
        const [from, to, y] = [toX(i), toX(i) + slot * (side ? 0.4 : -0.4), roundsY(rounds)];
        return shape("live-bar", [
          [from, floor],
          [from, y],
          [to, y],
          [to, floor],
        ]);
      });
      const label = text("live-label", [toX(0), points[0][1] + (side ? 17 : -8)], LEVELS[side]);
      marks.push(`<g class="live-${LEVELS[side]}">`, line("live-curve", ...points), label);
      marks.push(...points.map((point) => dot("live-play", point, 3)), ...bars, "</g>");
    });
    return marks;
  }

  function show() {
    chart(draw);
    setSlider("horizon", position, count(10 ** stops[position]));
    const [ours, twin] = pair.map((cuts) => cuts.reduce((sum, { rounds }) => sum + rounds, 0));
    const change = Math.round(100 * (ours / twin - 1));
    const amount = `${Math.abs(change)}% ${change < 0 ? "fewer" : "more"} rounds than`;
    const needs = `the varying level needs ${change ? amount : "as many rounds as"} the fixed one`;
    write(".live-status", `To finish these layers, ${needs}.`);
  }

  const markup = `
    <svg class="live-chart live-tall" role="img" aria-label="Levels and rounds, by layer"></svg>
    <div class="live-status" role="status"></div>
    <div class="live-controls">${slider("horizon", "horizon <i>T</i>", stops.length - 1)}</div>`;
  mount(markup, show, {
    horizon(chosen) {
      position = chosen;
      pair = compute();
    },
  });
})();
