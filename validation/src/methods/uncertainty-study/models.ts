/** An engineering model with uniform inputs, and its moments and indices from full Gauss rules. */
export interface ReferenceModel {
  readonly formula: string;
  readonly mean: number;
  readonly variance: number;
  /** For each input: min, max, first-order index, total index. */
  readonly inputs: Record<string, [number, number, number, number]>;
}

export const referenceModels: Record<string, ReferenceModel> = {
  ishigami: {
    formula: 'sin(x1) + 7*sin(x2)^2 + 0.1*x3^4*sin(x1)',
    mean: 3.5,
    variance: 13.84458794072,
    inputs: {
      x1: [-Math.PI, Math.PI, 0.31390519115, 0.55758885521],
      x2: [-Math.PI, Math.PI, 0.44241114479, 0.44241114479],
      x3: [-Math.PI, Math.PI, 0.0, 0.24368366406],
    },
  },
  borehole: {
    formula: '2*pi*Tu*(Hu - Hl)/(log(r/rw)*(1 + 2*L*Tu/(log(r/rw)*rw^2*Kw) + Tu/Tl))',
    mean: 77.65131653022,
    variance: 2078.928474192,
    inputs: {
      rw: [0.05, 0.15, 0.82892141878, 0.86683401101],
      r: [100, 50000, 1.10417e-6, 2.32196e-6],
      Tu: [63070, 115600, 1e-11, 1e-11],
      Hu: [990, 1110, 0.04138503714, 0.05410961414],
      Tl: [63.1, 116, 5.29806e-6, 1.072721e-5],
      Hl: [700, 820, 0.04138503714, 0.05410961414],
      L: [1120, 1680, 0.03934199279, 0.05207730926],
      Kw: [9855, 12045, 0.00952160048, 0.01273078369],
    },
  },
  circuit: {
    formula:
      '(12*Rb2/(Rb1 + Rb2) + 0.74)*b*(Rc2 + 9)/(b*(Rc2 + 9) + Rf) + 11.35*Rf/(b*(Rc2 + 9) + Rf) + 0.74*Rf*b*(Rc2 + 9)/((b*(Rc2 + 9) + Rf)*Rc1)',
    mean: 5.434054096164,
    variance: 1.306909362046,
    inputs: {
      Rb1: [50, 150, 0.49566316835, 0.50014514937],
      Rb2: [25, 70, 0.4071966928, 0.41167859765],
      Rf: [0.5, 3, 0.07084080333, 0.07400605479],
      Rc1: [1.2, 2.5, 0.01863936222, 0.02180256814],
      Rc2: [0.25, 1.2, 3.389e-8, 5.174e-8],
      b: [50, 300, 1.266567e-5, 1.494013e-5],
    },
  },
};
