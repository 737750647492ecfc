// Independent values. `points` counts the Gauss points of each variable.
import type { Noise } from './model.js';

export const fixedRows = [
  {
    noise: 'zero' as Noise,
    points: [1, 1, 1, 1, 1, 1],
    cost: 0.524364518,
    norm: 17.0450703,
    deviation: 0,
    distance: 0,
    area: 0.3125,
  },
  {
    noise: 'equal' as Noise,
    points: [3, 3, 3, 3, 3, 3],
    cost: 0.52541179,
    norm: 16.9390685,
    deviation: 0.0925984401,
    distance: 0.156267828,
    area: 0.28125,
  },
  {
    noise: 'increasing' as Noise,
    points: [2, 2, 3, 3, 4, 4],
    cost: 0.525823514,
    norm: 16.8835325,
    deviation: 0.112010895,
    distance: 0.316716681,
    area: 0.234375,
  },
];

export const estimatorRows = [
  {
    points: [1, 1, 1, 1, 1, 1],
    cells: 2.90575099,
    facets: 2.61386918,
    variables: [0.0493095069, 0.0947844395, 0.200523609, 0.300785414, 0.379137758, 0.443785562],
    total: 0.694829595,
    error: 0.494323594,
  },
  {
    points: [2, 2, 2, 2, 2, 2],
    cells: 2.89948384,
    facets: 2.63611135,
    variables: [
      0.000807199366, 0.0025327895, 0.00935040327, 0.0212644782, 0.0420411488, 0.0681640063,
    ],
    total: 0.083429399,
    error: 0.0741522205,
  },
  {
    points: [2, 2, 3, 3, 4, 4],
    cells: 2.89932912,
    facets: 2.63640659,
    variables: [
      0.000807202628, 0.00253282408, 0.000722279372, 0.00249444726, 0.00125285682, 0.00240541996,
    ],
    total: 0.0046006982,
    error: 0.00414953541,
  },
];

/** The limits of refinement in mesh and degrees. */
export const limits = {
  zero: { cost: 0.5185, norm: 17.02, deviation: 0, area: 0.25 },
  equal: { cost: 0.5195, norm: 16.91, deviation: 0.09365, area: 0.22 },
  increasing: { cost: 0.51991, norm: 16.85, deviation: 0.1136, area: 0.2 },
};
