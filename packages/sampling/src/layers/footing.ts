// The first layer for a density that is thin beside its prior: a mixture of Gaussians, begun at its modes.
import type { Component } from '@ranktrain/bases/internal';
import type { Algorithm } from '@ranktrain/blackbox';
import type { Run } from '@ranktrain/core/authoring';
import { move, type Step } from '../maps/map.js';
import { type Adapted, adaptMixture, drawInto, unmeasured } from '../mixture/adapt.js';
import { standardComponent, widened } from '../mixture/components.js';
import { Pool } from '../mixture/pool.js';
import { stepsOf } from '../mixture/proposal.js';
import { componentAt } from '../modes/descent.js';
import { Potential } from '../modes/potential.js';
import { climb, fewVariables, findModes, type Mode } from '../modes/search.js';
import type { Density } from '../target.js';
import type { Layer } from './options.js';
import { beforeLaws, logWeightsAt, type Pilot } from './pilot.js';

export interface FootingSettings {
  /** Samples of the prior, or how many to draw, which must be a power of 2. */
  readonly prior: Pilot | number;
  /** The Hellinger distance within which no pass by tempering need follow. */
  readonly usable: number;
  /** The one that the mixture aims at. @defaultValue the run's tolerance */
  readonly distance?: number;
  /** One that will do once rounds have become costly. @defaultValue `distance` */
  readonly enough?: number;
  /** Normal scores near which modes are expected. */
  readonly hints?: readonly Float64Array[];
}

/** In few variables, these further samples of a wider law find the small modes in the prior's tails. They reach about four deviations. */
const outerCount = 256;
const outerWidth = 1.5;

export class Footing {
  readonly usable: number;
  /** The best mixture so far, as its own samples measured it. */
  proposal: Adapted;
  private readonly modes: Mode[] = [];
  private readonly potential: Potential;
  private readonly pilots = new Set<Pilot>();
  private readonly pool = new Pool();
  private readonly density: Density;
  private readonly run: Run;
  private readonly settings: FootingSettings;

  constructor(density: Density, run: Run, settings: FootingSettings) {
    [this.density, this.run, this.settings, this.usable] = [
      density,
      run,
      settings,
      settings.usable,
    ];
    this.potential = new Potential(density);
    this.proposal = unmeasured([standardComponent(density.dimension)]);
  }

  /** Finds the modes and adapts the mixture, and says whether there was any. If it is cut short, the best so far stays. */
  *find(): Algorithm<boolean> {
    const { potential, pool, run, modes } = this;
    const { prior, distance = run.tolerance, enough = distance } = this.settings;
    if (typeof prior === 'number') yield* drawInto(pool, potential, this.proposal, prior, run.seed);
    else this.absorb(prior);
    if (potential.dimension <= fewVariables && pool.logs.length >= 2 * outerCount) {
      const wide = { components: [widened(standardComponent(potential.dimension), outerWidth)] };
      yield* drawInto(pool, potential, wide, outerCount, run.seed);
    }
    yield* findModes(potential, pool, modes, this.settings.hints);
    if (modes.length === 0) return false;
    yield* adaptMixture(potential, pool, modes, {
      run,
      distance,
      enough,
      note: (best) => (this.proposal = best),
    });
    return true;
  }

  /** Takes in samples of its map so far. Among all others, one heavy sample is not overrated. */
  absorb(pilot: Pilot): void {
    const logs = logWeightsAt(pilot, 1).map((log, p) => log + pilot.logs[p]);
    this.pool.add(this.proposal, { z: pilot.points, logs });
    this.pilots.add(pilot);
  }

  holds(pilot: Pilot): boolean {
    return this.pilots.has(pilot);
  }

  /** The Gaussian approximation at each mode that matters, in normal scores and heaviest first. */
  get peaks(): Component[] {
    return this.modes.map((mode) =>
      componentAt(this.potential, mode, Math.exp(mode.logMass - this.modes[0].logMass)),
    );
  }

  /** Leads the evaluations of a sum of squares to where the density of the variables' own values is highest. */
  climb(): Algorithm<unknown> {
    return climb(new Potential(this.density, true), this.modes);
  }

  /** The map so far, after a step from the cube to independent normals. */
  steps(toNormals: Step): Step[] {
    return [toNormals, ...stepsOf(this.proposal), this.potential.toLaws];
  }

  layer(): Omit<Layer, 'evaluations'> {
    return { kind: 'affine', components: this.proposal.components.length, power: 1, rank: 0 };
  }

  /** The share of the mass that its samples found where a map of the same variables has almost none. */
  uncovered(steps: readonly Step[]): number {
    return this.pool.uncovered((z) => {
      const logs = new Float64Array(z.length / this.density.dimension);
      move(beforeLaws(steps), true, z.slice(), logs);
      return logs;
    });
  }
}
