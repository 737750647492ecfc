// With many inputs, one run in an unknown mode does not tell a fit where that mode lies. Its slopes do.
import type { Algorithm } from '@ranktrain/blackbox';
import type { Random } from '@ranktrain/core';
import { type HalfSpace, linearized, stencil } from '../estimators/design-point.js';
import { dot, normals } from '../samples.js';
import { stacked } from '../space.js';
import type { EventLearner } from './event-learner.js';
import type { Observation, Runs } from './runs.js';

/** With fewer inputs, the fit's own doubt around such a run leads to the mode. */
export const leastInputs = 4;

/** A run is followed up if the fit took it to be this many standard deviations outside the event. */
const leastSurprise = 1.5;

/** The step of the differences, in standard deviations: long enough to pass over noise. */
const step = 0.3;

/** A plane this far beyond the distance that matters is harmless. After two of those, no more runs are followed up. */
const harmlessBeyond = 0.7;
const mostHarmless = 2;
const mostProbes = 8;

/** Runs on a plane that matters, drawn from the law there. */
const planeRuns = 8;

export class Prober {
  private readonly planes: (HalfSpace | undefined)[] = [];
  private harmless = 0;
  private readonly d: number;

  constructor(d: number) {
    this.d = d;
  }

  /** Linearises the limit state at each exploring run that met the event by surprise, and runs the model where that plane is likeliest. */
  *follow(
    learner: EventLearner,
    far: readonly Observation[],
    runs: Runs,
    random: Random,
  ): Algorithm<void> {
    const { d, planes } = this;
    for (const { u } of d >= leastInputs ? learner.surprises(far, leastSurprise) : []) {
      if (
        this.harmless >= mostHarmless ||
        planes.length >= mostProbes ||
        runs.box.remaining < 2 * (d + planeRuns)
      )
        return;
      if (planes.some((plane) => plane && dot(plane.normal, u) > plane.offset)) continue;
      const values = learner.limitStateAt(yield* runs.at(stencil(u, step)));
      const plane = linearized(
        u,
        values.map((value) => learner.sign * value),
        step,
      );
      planes.push(plane);
      if (!plane || plane.offset > learner.reach + harmlessBeyond || plane.offset < 0) {
        this.harmless++;
        continue;
      }
      const { normal, offset } = plane;
      const onPlane = Array.from({ length: planeRuns }, (_, i) => {
        const v = normals(d, random).map((x) => (i === 0 ? 0 : x));
        const along = offset + step * (i % 2 ? -1 : 1) - dot(normal, v);
        return v.map((x, k) => x + along * normal[k]);
      });
      yield* runs.at(stacked(onPlane));
    }
  }
}
