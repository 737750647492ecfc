import { plot, type PlotOptions } from '@observablehq/plot';

export const colour = 'var(--vp-c-brand-1)';

export const chart = (ariaLabel: string, width: number, options: PlotOptions): Node =>
  plot({
    ariaLabel,
    width,
    height: 260,
    marginLeft: 55,
    marginBottom: 36,
    grid: true,
    style: { fontSize: '12px' },
    ...options,
  });
