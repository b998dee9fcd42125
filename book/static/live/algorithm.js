// A layer explores until its largest width has fallen to its accuracy, and then it cuts.
(() => {
  const { settings, find, button, slider, write, setSlider, chart, mount } = liveFigure;
  const { dot, line, rule, text } = liveSvg;
  const { theta, tuning, layers, stops } = settings;
  const VISIBLE = 1.05; // a step lowers the width by at least this factor
  const SHORT = new Intl.NumberFormat("en", { notation: "compact" });
  const arms = liveRuns.rim(settings.arms);
  const best = liveRuns.bestArm(arms, theta);
  let C = tuning.C;
  let [run, moments] = compute();
  let at = moments.findIndex(({ layer, kept }) => kept && layer === settings.start);

  /** The run, and the moments that Step visits. @returns {[Block[], Moment[]]} */
  function compute() {
    const policy = livePolicies.layered(arms, { ...tuning, C }, "varying");
    const blocks = liveRuns.play(policy, arms, theta, tuning.horizon, layers);
    /** @type {Moment[]} */
    const found = [];
    let [layer, shown] = [0, Infinity];
    for (const { start, sieves, cuts, ridge, radius, arm } of blocks) {
      const round = start + 1;
      for (; layer < cuts.length; layer++, shown = Infinity) {
        const [alive, kept] = sieves.slice(layer);
        found.push({ layer, round, width: cuts[layer].width, alive, kept });
      }
      const width = radius * Math.sqrt(ridge.omegaSquared(arms[arm]));
      if (layer < layers && width * VISIBLE < shown && width > VISIBLE * 2 ** -layer) {
        found.push({ layer, round, width, alive: sieves[layer] });
        shown = width;
      }
    }
    return [blocks, found];
  }

  /** The largest width so far. Each layer has a column, in which its own rounds are counted.
   * @param {Size} size */
  function drawWidths({ width, height }) {
    const [left, right, top, floor] = [46, width - 2, 22, height - 36];
    const column = (right - left) / layers;
    /** @param {number} value */
    const toY = (value) => top + ((floor - top) * (3 - Math.log2(value))) / (layers + 2.6);
    const marks = [
      text("live-label", [0, 11], "largest width"),
      text("live-note", [right, 11], "- - - the layer’s accuracy", "end"),
      text("live-note", [0, floor + 15], "layer"),
      text("live-note", [0, floor + 31], "rounds"),
      ...[4, 1, 1 / 4, 1 / 16, 1 / 64].map((value) =>
        rule(left, right, toY(value), value < 1 ? `1/${1 / value}` : `${value}`),
      ),
    ];
    for (let zeta = 0; zeta < layers; zeta++) {
      const [from, middle] = [left + column * zeta, left + column * (zeta + 0.45)];
      const stair = toY(2 ** -zeta);
      marks.push(line("live-stair", [from, stair], [from + 0.9 * column, stair]));
      marks.push(text("live-note", [middle, floor + 15], `${zeta}`, "middle"));
      const all = moments.filter(({ layer }) => layer === zeta);
      const seen = all.filter((moment) => moments.indexOf(moment) <= at);
      if (!seen.length) continue;
      /** @param {Moment[]} some */
      const rounds = (some) => some[some.length - 1].round - all[0].round;
      const points = seen.map((moment) => {
        const x = from + (0.9 * column * rounds([moment])) / Math.max(1, rounds(all));
        return /** @type {Point} */ ([x, toY(moment.width)]);
      });
      const now = zeta === moments[at].layer;
      marks.push(line(now ? "live-curve" : "live-past", ...points));
      marks.push(dot("live-play", points[points.length - 1], now ? 5 : 3));
      marks.push(text("live-note", [middle, floor + 31], SHORT.format(rounds(seen)), "middle"));
    }
    return marks;
  }

  /** @param {Moment} moment */
  function status({ layer, width, alive, kept }) {
    const accuracy = `its accuracy of ${layer ? `1/${2 ** layer}` : 1}`;
    if (!kept) {
      const times = Number((width * 2 ** layer).toPrecision(3));
      return `Layer ${layer} explores, because its largest width is ${times} times ${accuracy}.`;
    }
    const what = kept.length < alive.length ? "the grey actions go" : "no action is clearly worse";
    return `Layer ${layer} has every width within ${accuracy}, so it cuts: ${what}.`;
  }

  function show() {
    const { layer, round, alive, kept } = moments[at];
    const belief =
      liveDisc.region("live-dropped", arms, alive) +
      liveDisc.region("live-belief", arms, kept ?? alive);
    const own = run.filter(({ cuts, start }) => cuts.length === layer && start + 1 < round);
    const played = own.map(({ arm }) => arms[arm]);
    find(".live-disc", SVGSVGElement).innerHTML = liveDisc.draw(theta, belief, played);
    chart(drawWidths);
    write(".live-status span", status(moments[at]));
    const loss = moments.find((moment) => moment.kept && !moment.kept.includes(best));
    const verb = (kept ?? alive).includes(best) ? "will cut" : "has cut";
    write(".live-status b", loss ? `Layer ${loss.layer} ${verb} the best action!` : "");
    setSlider("C", stops.indexOf(C), `${C}`);
    for (const name of ["step", "cut"]) {
      find(`[name=${name}]`, HTMLElement).ariaDisabled = String(at === moments.length - 1);
    }
  }

  /** To the last moment, if there is no such one. @param {number} index */
  function go(index) {
    at = index >= 0 && index < moments.length ? index : moments.length - 1;
  }

  const markup = `
    <div class="live-panels live-uneven live-varying">
      <div class="live-stage">${liveDisc.frame("The layer’s survivors")}</div>
      <svg class="live-chart" role="img" aria-label="The largest width, layer by layer"></svg>
    </div>
    <div class="live-status live-varying" role="status"><span></span> <b></b></div>
    <div class="live-controls">
      ${button("step", "Step")} ${button("cut", "Next cut")} ${button("restart", "Restart")}
      ${slider("C", "constant <i>C</i>", stops.length - 1)}
    </div>`;
  mount(markup, show, {
    step: () => go(at + 1),
    cut: () => go(moments.findIndex(({ kept }, i) => kept && i > at)),
    restart: () => go(0),
    C(position) {
      const { layer, kept } = moments[at];
      C = stops[position];
      [run, moments] = compute();
      go(moments.findIndex((moment) => moment.layer === layer && (moment.kept || !kept)));
    },
  });
})();
