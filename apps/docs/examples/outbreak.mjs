// An SIR epidemic, by the midpoint rule with steps that shorten while it grows or fades quickly.
export default ({ contact, illness, seeded }) => {
  const rates = (s, i) => [-contact * s * i, contact * s * i - i / illness];
  let [s, i, t] = [1 - seeded, seeded, 0];
  const [day, ill] = [[t], [100 * i]];
  while (t < 100) {
    const [ds, di] = rates(s, i);
    const h = Math.min(0.1, (0.01 * i) / Math.abs(di));
    const [es, ei] = rates(s + (h / 2) * ds, i + (h / 2) * di);
    [s, i, t] = [s + h * es, i + h * ei, t + h];
    day.push(t);
    ill.push(100 * i);
  }
  return { day, ill, spared: 100 * s };
};
