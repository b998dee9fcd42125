/**
 * @typedef {object} Choice
 * @property {number} arm
 * @property {number} plays For how many rounds the choice may stand.
 * @property {LiveRidge} ridge The regression that chose, as it was then.
 * @property {number} radius
 * @property {number[][]} sieves The arms that reached each layer; none for OFUL.
 * @property {Cut[]} cuts One for each layer that has finished.
 *
 * @typedef {{rounds: number, width: number, level: number}} Cut A layer and its widest survivor.
 *
 * @typedef {object} Policy
 * @property {() => Choice} choose
 * @property {(x: Point, reward: number, plays: number) => void} learn
 *
 * @typedef {"varying" | "fixed"} Level
 * @typedef {{horizon: number, delta: number, C: number}} Tuning
 */

/** OFUL and Algorithm 1 for d = 2 and a fixed list of arms. A `hold` of 0 chooses every round. */
const livePolicies = (() => {
  const TIE = 1e-12; // as in vcl/precision.py

  /** @param {Point} x @param {Point} y */
  const dot = (x, y) => x[0] * y[0] + x[1] * y[1];

  /** The first position whose score ties with the largest, to 12 digits of the bonus.
   * @param {number} count @param {(i: number) => number} score @param {(i: number) => number} bonus */
  function firstBest(count, score, bonus) {
    const scores = new Float64Array(count);
    let best = 0;
    for (let i = 0; i < count; i++) {
      scores[i] = score(i);
      if (scores[i] > scores[best]) best = i;
    }
    const enough = scores[best] - TIE * bonus(best);
    let first = 0;
    while (scores[first] < enough) first++;
    return first;
  }

  /** @param {Point[]} arms @param {number} delta @returns {Policy} */
  function oful(arms, delta, hold = 0.1) {
    const ridge = new LiveRidge();
    return {
      choose() {
        const { estimate, logDet } = ridge;
        const radius = 1 + Math.sqrt(logDet - 2 * Math.log(delta));
        /** @param {number} i */
        const bonus = (i) => radius * Math.sqrt(ridge.omegaSquared(arms[i]));
        const arm = firstBest(arms.length, (i) => dot(arms[i], estimate) + bonus(i), bonus);
        const plays = Math.max(1, Math.ceil((hold * (1 - TIE)) / ridge.omegaSquared(arms[arm])));
        return { arm, plays, ridge: ridge.copy(), radius, sieves: [], cuts: [] };
      },
      learn: (x, reward, plays) => ridge.add(x, reward, plays),
    };
  }

  /** ζ₀, of line 1. @param {Tuning} tuning */
  const lastLayer = ({ horizon, delta }) => Math.ceil(Math.log2(Math.sqrt(horizon / 2) / delta));

  /** α as a function of ω. @param {Tuning} tuning @param {Level} level
   * @returns {(omega: number) => number} */
  function alphaOf(tuning, level) {
    const { horizon: T, delta } = tuning;
    const fixed = Math.sqrt(Math.log((T * (lastLayer(tuning) + 1)) / delta));
    const A = (T * Math.log(T) ** 4 * Math.log(delta) ** 2) / (2 * delta ** 2);
    if (level === "fixed") return () => fixed;
    return (omega) => Math.sqrt(Math.max(1, Math.log(A * omega ** 2)));
  }

  /** Algorithm 1, as in vcl/algorithm.py.
   * @param {Point[]} arms @param {Tuning} tuning @param {Level} level @returns {Policy} */
  function layered(arms, tuning, level, hold = 0.25) {
    const alpha = alphaOf(tuning, level);
    /** @param {number} omega */
    const radiusAt = (omega) => tuning.C * Math.SQRT2 * alpha(omega);
    const last = lastLayer(tuning);
    let ridge = new LiveRidge();
    // The arms never change, so a layer that has cut is frozen, and only its survivors are kept.
    let sieves = [arms.map((_, i) => i)];
    /** @type {Cut[]} */
    let cuts = [];
    let rounds = 0;

    /** The ω² at which the width is 2^(−ζ). @param {number} zeta */
    function critical(zeta) {
      let [low, high] = [0, 2 ** -zeta / tuning.C];
      for (let i = 0; i < 64; i++) {
        const omega = (low + high) / 2;
        if (radiusAt(omega) * omega < 2 ** -zeta) low = omega;
        else high = omega;
      }
      return high ** 2;
    }

    /** @param {number} arm @param {number} plays @returns {Choice} */
    function choice(arm, plays) {
      const radius = radiusAt(Math.sqrt(ridge.omegaSquared(arms[arm])));
      return { arm, plays: Math.max(1, plays), ridge: ridge.copy(), radius, sieves, cuts };
    }

    return {
      choose() {
        for (;;) {
          const zeta = sieves.length - 1;
          const [alive, estimate] = [sieves[zeta], ridge.estimate];
          /** @param {number} i */
          const square = (i) => ridge.omegaSquared(arms[alive[i]]);
          /** @param {number} i */
          const mean = (i) => dot(arms[alive[i]], estimate);
          if (zeta === last) {
            /** @param {number} i */
            const width = (i) => radiusAt(Math.sqrt(square(i))) * Math.sqrt(square(i));
            const best = firstBest(alive.length, (i) => Math.min(1, mean(i) + width(i)), width);
            return choice(alive[best], hold && alive.length === 1 ? Infinity : 1); // line 8
          }
          const widest = firstBest(alive.length, square, square);
          const [now, goal] = [square(widest), critical(zeta)];
          if (now > goal * (1 + TIE)) {
            const plays = Math.ceil(Math.min(now - goal, now * hold) / (now * goal));
            return choice(alive[widest], plays); // line 12
          }
          const bar = mean(firstBest(alive.length, mean, () => 0)) - 2 ** (1 - zeta);
          sieves = [...sieves, alive.filter((_, i) => mean(i) >= bar)]; // line 10
          const omega = Math.sqrt(now);
          cuts = [...cuts, { rounds, width: radiusAt(omega) * omega, level: alpha(omega) }];
          [ridge, rounds] = [new LiveRidge(), 0];
        }
      },
      learn(x, reward, plays) {
        ridge.add(x, reward, plays);
        rounds += plays;
      },
    };
  }

  return { dot, oful, layered };
})();
