// Two ways to play: OFUL narrows down θ, and the paper's policy narrows down the actions.
(() => {
  const { root, settings, find, button, slider, write, setSlider, mount } = liveFigure;
  const { count } = liveSvg;
  const { tuning } = settings;
  const TENFOLD = 2000; // milliseconds of play in which the round grows tenfold
  const NOTCHES = 120;
  const SHORTEST = 0.3; // θ needs a direction
  const calm = matchMedia("(prefers-reduced-motion: reduce)");
  const arms = liveRuns.rim(settings.arms);
  let [theta, t, playing, moved, frame] = [settings.theta, settings.start, false, 0, 0];
  let runs = compute();

  function compute() {
    /** @param {Policy} policy */
    const play = (policy) => liveRuns.play(policy, arms, theta, tuning.horizon);
    const { oful, layered } = livePolicies;
    return {
      oful: play(oful(arms, tuning.delta)),
      varying: play(layered(arms, tuning, "varying")),
    };
  }

  /** @param {string} name @param {string} title @param {string} note */
  const panel = (name, title, note) => `
    <div class="live-${name}">
      <div class="live-title"><b>${title}</b> ${note}</div>
      <div class="live-stage">
        ${liveDisc.frame(title)}
        <div class="live-theta" role="slider" tabindex="0" aria-valuemin="0" aria-valuemax="360"
          aria-label="θ. Left and right turn it; up and down change its length."></div>
      </div>
      <div class="live-meter"><div></div></div>
      <div class="live-lost"></div>
    </div>`;

  function show() {
    const round = Math.round(t);
    const most = Math.max(10, ...Object.values(runs).map((run) => liveRuns.regretAt(run, round)));
    const degrees = Math.round((Math.atan2(theta[1], theta[0]) * 180) / Math.PI + 360) % 360;
    for (const [name, run] of Object.entries(runs)) {
      const past = run.filter((block) => block.start < round);
      const [now, lost] = [past[past.length - 1], liveRuns.regretAt(run, round)];
      const alive = now.sieves.at(-1);
      const belief = alive ? liveDisc.region("live-belief", arms, alive) : liveDisc.ellipse(now);
      const played = past.slice(-4).map(({ arm }) => arms[arm]);
      find(`.live-${name} svg`, SVGSVGElement).innerHTML = liveDisc.draw(theta, belief, played);
      find(`.live-${name} .live-meter div`, HTMLElement).style.width = `${(100 * lost) / most}%`;
      write(`.live-${name} .live-lost`, `reward lost: ${count(lost)}`);
      const handle = find(`.live-${name} .live-theta`, HTMLElement);
      handle.style.left = `${50 + (50 * theta[0]) / liveDisc.REACH}%`;
      handle.style.top = `${50 - (50 * theta[1]) / liveDisc.REACH}%`;
      handle.ariaValueNow = String(degrees);
      handle.ariaValueText = `${degrees} degrees, length ${Math.hypot(...theta).toFixed(2)}`;
    }
    setSlider("round", (NOTCHES * Math.log(t)) / Math.log(tuning.horizon), count(round));
    write("[name=play]", playing ? "Pause" : "Play");
    cancelAnimationFrame(frame);
    if (playing) frame = requestAnimationFrame(advance);
  }

  /** With reduced motion, play is a series of stills. */
  function advance() {
    const elapsed = Math.min(performance.now() - moved, TENFOLD);
    if (!calm.matches || elapsed === TENFOLD) {
      t = Math.min(t * 10 ** (elapsed / TENFOLD), tuning.horizon);
      moved = performance.now();
    }
    playing &&= t < tuning.horizon;
    show();
  }

  /** @param {number} angle @param {number} length */
  function moveTheta(angle, length) {
    const kept = Math.min(1, Math.max(SHORTEST, length));
    theta = [kept * Math.cos(angle), kept * Math.sin(angle)];
    runs = compute();
    show();
  }

  /** @param {Element} stage */
  function steerTheta(stage) {
    const handle = find(".live-theta", HTMLElement, stage);
    const svg = find("svg", SVGSVGElement, stage);
    /** @param {MouseEvent} event */
    function follow({ clientX, clientY }) {
      const { left, top, width } = svg.getBoundingClientRect();
      const [x, y] = [(2 * (clientX - left)) / width - 1, 1 - (2 * (clientY - top)) / width];
      moveTheta(Math.atan2(y, x), liveDisc.REACH * Math.hypot(x, y));
    }
    // Only the handle takes a drag, so that a finger on the disc can still scroll the page.
    svg.addEventListener("click", follow);
    handle.addEventListener("pointerdown", (event) => handle.setPointerCapture(event.pointerId));
    handle.addEventListener("pointermove", (event) => {
      if (handle.hasPointerCapture(event.pointerId)) follow(event);
    });
    handle.addEventListener("keydown", (event) => {
      const turn = Number(event.key === "ArrowRight") - Number(event.key === "ArrowLeft");
      const stretch = Number(event.key === "ArrowUp") - Number(event.key === "ArrowDown");
      if (!(turn || stretch) || event.altKey || event.metaKey) return;
      event.preventDefault();
      const [x, y] = theta;
      moveTheta(Math.atan2(y, x) + (turn * Math.PI) / 36, Math.hypot(x, y) + stretch / 20);
    });
  }

  /** @param {number} position */
  function stopAt(position) {
    [t, playing] = [tuning.horizon ** (position / NOTCHES), false];
  }

  function toggle() {
    if (t === tuning.horizon) t = 1;
    [playing, moved] = [!playing, performance.now()];
  }

  const markup = `
    <div class="live-panels">
      ${panel("oful", "OFUL", "where θ may be")}
      ${panel("varying", "The paper", "actions still in play")}
    </div>
    <div class="live-controls">
      ${button("play", "Play")} ${button("restart", "Restart")} ${slider("round", "round", NOTCHES)}
    </div>`;
  mount(markup, show, { play: toggle, restart: () => stopAt(0), round: stopAt });
  root.querySelectorAll(".live-stage").forEach(steerTheta);
  new IntersectionObserver((seen) => {
    playing &&= seen[seen.length - 1].isIntersecting;
  }).observe(root);
})();
