// The cell problems on the full grid, by CG with the inverse of a uniform material as preconditioner.
import type { NdArray, RealArray, Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { allocate, norm2 } from '@ranktrain/core/ndarray';
import { arraySpace, solverOf } from '@ranktrain/linalg/internal';
import { range, scaled, take } from '@ranktrain/linalg/ndarray';
import { coreOf } from '../cores/automaton.js';
import { Cell } from './cell.js';
import { type CellSolution, type Material, relativeEigenvalues, uncorrected } from './material.js';

/** A residual this small is rounding error. */
const stallResidual = 1e-14;
/** The bound is one step behind, so it is scaled by the fall of the residual, times this margin. */
const boundMargin = 10;

/** One image's load cases. Correctors are arrays (components, nodes). */
export class FullGrid {
  private readonly cell: Cell;
  private readonly material: Material;
  private readonly size: number;
  /** Of phase A. */
  private readonly share: number;
  private readonly inverse: (r: RealArray) => RealArray;
  private readonly space = arraySpace();

  constructor(chi: RealArray, material: Material) {
    [this.cell, this.material, this.size] = [new Cell(chi, material), material, chi.data.length];
    this.share = chi.data.reduce((a, b) => a + b) / this.size;
    this.inverse = this.cell.uniformInverse(material.laws[1]);
  }

  private gradient(p: number, phi = allocate([this.material.components, this.size])): RealArray {
    return this.cell.gradient(phi, take(this.material.loads, 1, [p]).data);
  }

  private residual(p: number, phi?: RealArray): RealArray {
    return scaled(this.cell.divergence(this.cell.flux(this.gradient(p, phi))), -1);
  }

  /** With C ≥ least·C_B everywhere, rᵀM⁻¹r/least bounds the energy of the error. */
  private bound(r: NdArray, z: NdArray): number {
    const [A, B] = this.material.tensors;
    const least = Math.min(1, relativeEigenvalues(A, B)[0]);
    return this.space.dot(r, z).re / least / this.size;
  }

  /** The energies of any correctors, which exceed the effective tensor by at most `excess`. */
  assess(
    correctors: (RealArray | undefined)[],
  ): Omit<CellSolution<RealArray>, 'correctors' | 'status'> {
    const plain = uncorrected(this.material, [this.share, 1 - this.share]);
    // Missing correctors are zero, and come last.
    const energies = correctors.map((phi, p) => {
      const F = phi && this.cell.flux(this.gradient(p, phi));
      return range(p, correctors.length).map((q) =>
        F ? this.space.dot(F, this.gradient(q, correctors[q])).re / this.size : plain.energy(p, q),
      );
    });
    const errors = correctors.map((phi, p) => {
      if (!phi) return { residual: 1, excess: plain.excess(p) };
      const r = this.residual(p, phi);
      return {
        residual: norm2(r.data) / (norm2(this.residual(p).data) || 1),
        excess: this.bound(r, this.inverse(r)),
      };
    });
    return {
      tensor: coreOf(
        [energies.length, energies.length],
        (p, q) => energies[Math.min(p, q)][Math.abs(p - q)],
      ),
      residuals: errors.map(({ residual }) => residual),
      excess: errors.reduce((sum, { excess }) => sum + excess, 0),
    };
  }

  /** Solves until each load case's energy is within `allowance` of its least value. */
  solve(allowance: number, run: Run): CellSolution<RealArray> {
    const { cell, space } = this;
    const apply = (x: NdArray): NdArray =>
      cell.divergence(cell.flux(cell.gradient(x as RealArray)));
    let status: Status | undefined;
    const correctors = range(0, this.material.loads.shape[1]).map((p) => {
      run.pulse();
      if (run.interruption()) {
        status = run.interruption();
        return undefined;
      }
      const b = this.residual(p);
      const scale = norm2(b.data);
      if (scale === 0) return b;
      let latest = { residual: 1, bound: Infinity };
      const precondition = (r: NdArray): NdArray => {
        const z = this.inverse(r as RealArray);
        latest = { residual: norm2(r.data), bound: scale ** 2 * this.bound(r, z) };
        return z;
      };
      const done = (residual: number): boolean => {
        run.pulse();
        run.record({ error: residual });
        status = run.exhaustion() ?? (residual < stallResidual ? 'stalled' : undefined);
        return (
          status !== undefined ||
          Math.min(1, boundMargin * (residual / latest.residual) ** 2) * latest.bound <= allowance
        );
      };
      return scaled(
        solverOf('cg')({ space, apply, precondition }, scaled(b, 1 / scale), done)
          .solution as RealArray,
        scale,
      );
    });
    const whole = correctors.map((phi) => phi ?? allocate([this.material.components, this.size]));
    return { ...this.assess(correctors), correctors: whole, status };
  }
}
