import { writeFileSync } from 'node:fs';
import { karhunenLoeve, maternCovariance } from '@ranktrain/sg-fem';
import { boxMesh, integrate, refineUniformly } from '@ranktrain/fem';
import { toSvg } from '@ranktrain/fem/io';
import { solveDarcy } from '@ranktrain/sg-fem/saddle-point';

const mesh = refineUniformly(boxMesh([2, 2]), 3);
const { modes } = karhunenLoeve(mesh, maternCovariance({ length: 1, sd: 0.8 }), { terms: 4 });
const { flux, pressure, status, iterations } = solveDarcy(
  { mesh, permeability: { logMean: 0, modes }, pressure: { left: 1, right: 0 } },
  { degree: 3, inner: 'multigrid' },
);
const outflow = integrate(mesh, (at) => at.field(flux.mean).value[0], { boundary: 'right' });
console.log(status, iterations, outflow);
writeFileSync('darcy.svg', toSvg(pressure.variance, { title: 'Variance of the pressure' }));
