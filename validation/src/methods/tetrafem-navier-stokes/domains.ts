import type { Patch, Point } from '@ranktrain/qtt/tetrafem';

const box = (x0: number, x1: number, y0: number, y1: number): Point[] => [
  [x0, y0],
  [x1, y0],
  [x1, y1],
  [x0, y1],
];

/** 1 < r < 2, from 0° to 270°. */
export const ring: Patch[] = [0, 1, 2].map((k) => {
  const at = (r: number, quarter: number): Point => [
    r * Math.cos((quarter * Math.PI) / 2),
    r * Math.sin((quarter * Math.PI) / 2),
  ];
  return {
    corners: [at(1, k), at(2, k), at(2, k + 1), at(1, k + 1)],
    east: { centre: [0, 0] },
    west: { centre: [0, 0] },
  };
});

/** The same, with the second patch listed from its next corner, and the third the other way round. */
export const turnedRing: Patch[] = [
  ring[0],
  {
    corners: [1, 2, 3, 0].map((c) => ring[1].corners[c]),
    south: ring[1].east,
    north: ring[1].west,
  },
  { ...ring[2], corners: ring[2].corners.toReversed() },
];

export const channel: Patch[] = [
  { corners: box(0, 1, 0, 1), west: { inlet: { speed: 1 } } },
  { corners: box(1, 2, 0, 1), east: { outlet: true } },
];

/** In millimetres and seconds. */
export const mixer: Patch[] = [
  { corners: box(-1.05, -0.15, 0, 0.265), west: { inlet: { speed: 21 } } },
  { corners: box(-0.15, 0.15, 0, 0.265) },
  { corners: box(0.15, 1.05, 0, 0.265), east: { inlet: { speed: 21 } } },
  { corners: box(-0.15, 0.15, -1.35, 0), south: { outlet: true } },
];
