// For sibling packages only. A change to api-internal.txt, but for an addition, is a breaking one.
export { interpolationMatrix } from './basis.js';
export {
  barycentricWeight,
  cardinalPolynomial,
  clenshawCurtisWeights,
  differentiationMatrices,
  lobattoCoefficients,
  lobattoPoints,
  unitLobattoPoints,
} from './chebyshev/lobatto.js';
export { chebyshevAt, writeChebyshev } from './chebyshev/polynomials.js';
export { chebyshevFit, chebyshevIntegrator, chebyshevNodes } from './chebyshev/zeros.js';
export { basesPlugin } from './families/create.js';
export { type BasisForm, formOf, type PolynomialForm } from './families/form.js';
export { maxDegree } from './families/polynomial.js';
export { copulasPlugin } from './joint/families.js';
export { categoryIndex } from './laws/categorical.js';
export { familyOf, isBuiltIn, isFirstReleaseLaw, lawsPlugin } from './laws/create.js';
export { fromScore, toScore } from './laws/law.js';
export type { Coordinate } from './quadrature/coordinates.js';
export { evenBreaks } from './quadrature/recurrence.js';
export { normalCdf, normalQuantile } from './special.js';
export { statedPairs } from './joint/correlations.js';
export { dependenceLogDensity } from './joint/density.js';
export { transformRows } from './joint/joint-law.js';
export { smallestEigenvalue } from './joint/matrix.js';
export { observedCorrelations } from './joint/observed.js';
export { tabulatedNormalCdf } from './numerics/normal-tail.js';
export { locate } from './numerics/locate.js';
export {
  type Component,
  componentLogs,
  Conditionals,
  mixtureLogs,
} from './joint/gaussian-mixture.js';
export { scoreOf } from './joint/joint-law.js';
