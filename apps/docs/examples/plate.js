import { readFileSync, writeFileSync } from 'node:fs';
import { karhunenLoeve, affineField, maternCovariance } from '@ranktrain/sg-fem';
import { solveDiffusion } from '@ranktrain/sg-fem/balanced-minres';
import { evaluate } from '@ranktrain/fem';
import { fromGmsh, toSvg, toVtu } from '@ranktrain/fem/io';

const mesh = fromGmsh(readFileSync(new URL('plate.msh', import.meta.url)));

// The conductivity has mean 1 and varies by 10%, smoothly, over lengths of about 0.5.
const covariance = maternCovariance({ sd: 0.1, length: 0.5, smoothness: 1.5 });
const expansion = karhunenLoeve(mesh, covariance, { capture: 0.95 });
console.log(
  `${expansion.modes.length} variables hold ${expansion.captured.toFixed(3)} of the variance`,
);

// Heat flows in through the hole and leaves at the end, which is held at 0.
const { mean, variance, status, error, warnings } = solveDiffusion({
  mesh,
  coefficient: affineField(1, expansion),
  inflow: { hole: 1 },
  dirichlet: { end: 0 },
});
console.log(
  `${status}, with an error of about ${(100 * error).toFixed(1)}% in the gradient`,
  ...warnings,
);

const [u, v] = [mean, variance].map((field) => evaluate(field, [[0.5, 0.5]])[0]);
console.log(`at the hole: ${u.toFixed(3)} ± ${Math.sqrt(v).toFixed(3)}`);

writeFileSync('plate-mean.svg', toSvg(mean, { title: 'Mean temperature' }));
writeFileSync('plate-variance.svg', toSvg(variance, { title: 'Variance' }));
writeFileSync('plate.vtu', toVtu(mesh, { mean, variance }));
