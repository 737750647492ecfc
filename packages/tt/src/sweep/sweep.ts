// The one sweep under ALS, MALS, AMEn, DMRG, TDVP and the variational product.
import type { NdArray } from '@ranktrain/core';
import { dtypeOf, view } from '@ranktrain/core/ndarray';
import { sandwich, times } from '@ranktrain/linalg/internal';
import { identity, permuteAxes } from '@ranktrain/linalg/ndarray';
import { absorbRight, leftUnfolding, mirror, rightUnfolding } from '../format/cores.js';
import { type AtSite, type Factor, type Site, siteAt } from './site.js';

/**
 * Carries the interface L (y × ρ) of some train of formal ranks ρ through one site, where the
 * unknown has the given core. The result, y × (n ρ′), still has the mode open.
 */
export type Contraction = (L: NdArray, site: Site, core: NdArray) => NdArray;

/** Reduces the rows of some open interfaces, each (y n) × ρ′, by one common matrix. */
export type Reduction = (opened: NdArray[], core: NdArray) => NdArray[];

/** For each bond, one matrix for each train: `left[k]` contracts the cores before k, `right[k]` the rest. */
export interface Interfaces {
  left: NdArray[][];
  right: NdArray[][];
}

/** The contraction of Ax, for the unknown x. */
export function productContraction(A: AtSite<Factor>): Contraction {
  return (L, site, core) => sandwich(L, core, [A(site)]);
}

/** Galerkin's reduction: the projection onto the unknown's own basis. */
export const galerkinProjection: Reduction = (opened, core) =>
  opened.map((M) => times(leftUnfolding(core), M, 'adjoint'));

/** A train under change, orthogonal on both sides of its centre, with interfaces that follow it. */
export class Sweep {
  /** In the order of the present pass. */
  cores: NdArray[];
  private backward: boolean;
  private readonly tracked: {
    interfaces: Interfaces;
    contractions: Contraction[];
    reduction: Reduction;
  }[] = [];

  /** All cores but the first are right-orthogonal. */
  constructor(cores: readonly NdArray[], backward = false) {
    this.backward = backward;
    this.cores = [...cores];
  }

  /** The cores in the order of the modes. */
  get train(): NdArray[] {
    return this.backward ? mirror(this.cores) : [...this.cores];
  }

  /** The sites from position k on. */
  sites(k: number, count = 1): Site[] {
    return Array.from({ length: count }, (_, j) => siteAt(k + j, this.cores.length, this.backward));
  }

  /** The centre, at position k, joined with the next core if there are two sites. */
  centre(k: number, sites = 1): NdArray {
    const [core, next] = this.cores.slice(k);
    if (sites === 1) return core;
    return view(absorbRight(core, rightUnfolding(next)), [core.shape[0], -1, next.shape[2]]);
  }

  /** The interfaces on the right of each bond, from the far end up to the first core. */
  *fromFarEnd(contractions: Contraction[], reduction: Reduction): Generator<NdArray[], void> {
    const d = this.cores.length;
    let row: NdArray[] = contractions.map(() => identity(1, dtypeOf(this.cores[0])));
    yield row;
    for (let k = 0; k < d - 1; k++) {
      const core = permuteAxes(this.cores[d - 1 - k], [2, 1, 0]);
      yield (row = extendInterfaces(
        row,
        siteAt(k, d, !this.backward),
        core,
        contractions,
        reduction,
      ));
    }
  }

  /** Interfaces that are kept up to date from now on. The centre must be first. */
  trackInterfaces(contractions: Contraction[], reduction: Reduction): Interfaces {
    const rows = [...this.fromFarEnd(contractions, reduction)];
    const right = [[], ...rows.toReversed()];
    const interfaces = { left: right.map((_, k) => (k === 0 ? rows[0] : [])), right };
    this.tracked.push({ interfaces, contractions, reduction });
    return interfaces;
  }

  /** Leaves the left-orthogonal `basis` at position k, and makes `centre` the next core. */
  advance(k: number, basis: NdArray, centre: NdArray): void {
    this.cores.splice(k, 2, basis, centre);
    for (const { interfaces, contractions, reduction } of this.tracked) {
      interfaces.left[k + 1] = extendInterfaces(
        interfaces.left[k],
        this.sites(k)[0],
        basis,
        contractions,
        reduction,
      );
    }
  }

  /** Mirrors everything, so that the centre, which has come last, is first again. */
  reverse(): void {
    this.cores = mirror(this.cores);
    this.backward = !this.backward;
    for (const { interfaces } of this.tracked) {
      const { left, right } = interfaces;
      interfaces.left = right.map((_, k) => (k === 0 ? left[0] : []));
      interfaces.right = left.toReversed();
    }
  }
}

function extendInterfaces(
  row: NdArray[],
  site: Site,
  core: NdArray,
  contractions: Contraction[],
  reduction: Reduction,
): NdArray[] {
  const opened = contractions.map((open, t) =>
    view(open(row[t], site, core), [row[t].shape[0] * core.shape[1], -1]),
  );
  return reduction(opened, core);
}
