/**
 * `plays` plays of one arm, after `start` rounds that cost `before`; each costs `gap`.
 * @typedef {Choice & {start: number, before: number, gap: number}} Block
 *
 * A layer's survivors and their largest width. If it cuts now, `kept` are those that go on.
 * @typedef {{layer: number, round: number, width: number, alive: number[], kept?: number[]}} Moment
 */

/** Whole runs, in blocks as in vcl/blocks.py, so that 10¹² rounds take a few hundred steps. */
const liveRuns = (() => {
  const { dot } = livePolicies;

  /** Evenly spaced points of the unit circle. @param {number} count @returns {Point[]} */
  const rim = (count) =>
    Array.from({ length: count }, (_, i) => {
      const angle = (2 * Math.PI * i) / count;
      return [Math.cos(angle), Math.sin(angle)];
    });

  /** Standard Gaussians, from a hashed counter by Box and Muller's method. @param {number} seed */
  function gaussians(seed) {
    let counter = Math.imul(seed, 0x632be5ab);
    function uniform() {
      counter = (counter + 0x9e3779b9) | 0;
      let bits = Math.imul(counter ^ (counter >>> 16), 0x85ebca6b);
      bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
      return (((bits ^ (bits >>> 16)) >>> 0) + 0.5) / 2 ** 32;
    }
    return () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  }

  /** @param {Point[]} arms @param {Point} theta */
  function bestArm(arms, theta) {
    return arms.reduce((best, x, i) => (dot(x, theta) > dot(arms[best], theta) ? i : best), 0);
  }

  /** @param {Policy} policy @param {Point[]} arms @param {Point} theta @param {number} horizon
   * @param {number} layers Stop once so many have cut. */
  function play(policy, arms, theta, horizon, layers = Infinity, noise = gaussians(1)) {
    const best = dot(arms[bestArm(arms, theta)], theta);
    /** @type {Block[]} */
    const blocks = [];
    let [start, before] = [0, 0];
    while (start < horizon) {
      const choice = policy.choose();
      const [x, plays] = [arms[choice.arm], Math.min(choice.plays, horizon - start)];
      const mean = dot(x, theta);
      policy.learn(x, mean * plays + Math.sqrt(plays) * noise(), plays);
      blocks.push({ ...choice, plays, start, before, gap: best - mean });
      if (choice.cuts.length >= layers) break;
      start += plays;
      before += (best - mean) * plays;
    }
    return blocks;
  }

  /** @param {Block[]} run @param {number} t */
  function regretAt(run, t) {
    const { before, gap, start } = run.findLast((block) => block.start < t) ?? run[0];
    return before + gap * (t - start);
  }

  return { rim, gaussians, bestArm, play, regretAt };
})();
