import { basesPlugin, copulasPlugin, lawsPlugin } from '@ranktrain/bases/internal';
import { registered, use } from '@ranktrain/core';
import { krylovPlugin, linalgPlugin } from '@ranktrain/linalg/internal';
import { qttPlugin } from '@ranktrain/qtt';
import { saddlePlugin } from '@ranktrain/sg-fem/internal';
import { likelihoodsPlugin, modelsPlugin } from '@ranktrain/study/internal';
import { nodeModelsPlugin } from '@ranktrain/study/node';
import { trainSolversPlugin } from '@ranktrain/tt/internal';
import umbridge from '@ranktrain/umbridge';
import { print, printJson } from '../terminal/output.js';

/** `ranktrain plugins`. */
export function run({ json }: { json?: boolean }): Promise<number> {
  for (const plugin of [
    lawsPlugin,
    copulasPlugin,
    basesPlugin,
    modelsPlugin,
    nodeModelsPlugin,
    umbridge,
    likelihoodsPlugin,
    krylovPlugin,
    linalgPlugin,
    trainSolversPlugin,
    qttPlugin,
    saddlePlugin,
  ])
    use(plugin);
  const entries = registered();
  if (json) printJson(entries);
  else {
    for (const kind of [...new Set(entries.map((entry) => entry.kind))].sort()) {
      const ofKind = entries.filter((entry) => entry.kind === kind);
      print(kind);
      for (const plugin of new Set(ofKind.map((entry) => entry.plugin))) {
        print(
          `  ${plugin}: ${ofKind.flatMap((entry) => (entry.plugin === plugin ? [entry.name] : [])).join(', ')}`,
        );
      }
    }
  }
  return Promise.resolve(0);
}
