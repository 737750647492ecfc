import { checkBasis, checkDistribution } from '@ranktrain/bases/conformance';
import { checkPreconditioner, checkSolver } from '@ranktrain/linalg/conformance';
import { checkModelKind } from '@ranktrain/study/conformance';
import { cosines, descent, power, rod, rowScaling } from './index.js';

const failures = [
  ...checkDistribution(power, { exponent: 2 }),
  ...checkBasis(cosines, { size: 6 }),
  ...checkSolver(descent),
  ...checkPreconditioner(rowScaling),
  ...(await checkModelKind(rod, { model: { rod: 8 }, points: [{ loss: 0 }, { loss: 1 }] })),
];
console.log(failures.join('\n') || 'The plug-in conforms.');
process.exitCode = failures.length > 0 ? 1 : 0;
