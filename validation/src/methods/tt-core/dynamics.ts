import { apply, dot, evolve, operatorFromTerms, rankOne, scaleOperator } from '@ranktrain/tt';
import { absolute, holds } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { xxzChain, Z } from './operators.js';
import { cube } from './tensors.js';

export const dynamics: Problem[] = ([2, 1] as const).map((sites) => ({
  name: `9. A domain wall melts, by ${sites === 1 ? 'one' : 'two'}-site TDVP`,
  source: 'independent: free fermions',
  run() {
    const shape = cube(20, 2);
    const wall = rankOne(
      shape.map((_, i) => ({ shape: [2], data: Float64Array.from(i < 10 ? [1, 0] : [0, 1]) })),
    );
    const A = scaleOperator(xxzChain(20, 0), { re: 0, im: -1 });
    const { state, status } = evolve(A, wall, { to: 4, step: 0.5, tolerance: 1e-5, sites });
    const magnetisation = (i: number): number =>
      dot(state, apply(operatorFromTerms(shape, [{ factors: { [i]: Z } }]), state)).re / 2;
    return [
      holds('converged', status === 'converged'),
      absolute('⟨Sᶻ⟩ on the eighth spin', magnetisation(7), 0.215815, 1e-5),
      absolute('⟨Sᶻ⟩ on the tenth spin', magnetisation(9), 0.078864, 1e-5),
    ];
  },
}));
