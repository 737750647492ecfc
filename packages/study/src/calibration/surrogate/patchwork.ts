import type { Algorithm } from '@ranktrain/blackbox';
import type { Budget } from '@ranktrain/blackbox/internal';
import type { Forward } from '../model/runs.js';
import type { Sites } from '../model/sites.js';
import { asBatch } from './batch.js';
import type { Patch } from './patch.js';

/** A surrogate whose value at a point is that of the latest patch that holds it. */
export class Patchwork implements Forward {
  readonly patches: Patch[] = [];
  private readonly sites: Sites;
  private readonly clock: Budget;

  /** @param clock - An endless budget, with the calibration's signal and deadline. */
  constructor(sites: Sites, clock: Budget) {
    [this.sites, this.clock] = [sites, clock];
  }

  values(points: readonly Float64Array[], settings: readonly number[]): Algorithm<Float64Array[]> {
    return asBatch(this.clock, () => this.at(points, settings));
  }

  at(points: readonly Float64Array[], settings: readonly number[]): Float64Array[] {
    const rows = points.map(() => new Float64Array(this.sites.count).fill(NaN));
    let open = [...points.keys()];
    for (const patch of this.patches.toReversed()) {
      const placed = open.map((p) => ({ p, u: patch.region.coordinates(points[p]), row: rows[p] }));
      const holds = placed.map(({ u }) => patch === this.patches[0] || patch.region.reach(u) <= 1);
      patch.write(
        placed.filter((_, i) => holds[i]),
        settings,
        this.sites.bySetting,
      );
      open = open.filter((_, i) => !holds[i]);
    }
    return rows;
  }
}
