import { checkChoice, invalid } from '@ranktrain/core/authoring';

/** At an absorbing wall, what arrives is lost. Through a reflecting one nothing flows. */
export type Wall = 'absorbing' | 'reflecting';

/** The ends of an axis: joined, both alike, or `[at min, at max]`. */
export type Boundary = Wall | 'periodic' | readonly [Wall, Wall];

/** The checked conditions at the two ends of an axis. */
export type Ends = readonly [Wall | 'periodic', Wall | 'periodic'];

const walls = ['absorbing', 'reflecting'] as const;

/** The ends of each of d axes. */
export function endsOf(given: Boundary | readonly Boundary[], d: number): Ends[] {
  const isPair = (value: unknown): boolean => Array.isArray(value) && value.length === 2;
  const ofAxis = (place: string, value: unknown): Ends => {
    if (isPair(value)) {
      const [low, high] = (value as unknown[]).map((wall, side) =>
        checkChoice(`${place}[${side}]`, wall, walls),
      );
      return [low, high];
    }
    const both = checkChoice(place, value, [...walls, 'periodic']);
    return [both, both];
  };
  if (!Array.isArray(given) || (d === 1 && isPair(given)))
    return new Array<Ends>(d).fill(ofAxis('boundaries', given));
  if (given.length !== d)
    throw invalid(
      'boundaries',
      `one name, or an entry for each of ${d} axes`,
      given,
      'shape-mismatch',
    );
  return given.map((value: unknown, k) => ofAxis(`boundaries[${k}]`, value));
}
