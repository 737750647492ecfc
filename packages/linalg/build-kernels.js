// Compiles assembly/ and embeds the module in a source file, so that nothing is fetched at run time.
import { writeFileSync } from 'node:fs';
import { Buffer } from 'node:buffer';
import asc from 'assemblyscript/asc';

let binary;
const flags = ['-O3', '--enable', 'simd', '--runtime', 'stub', '--noAssert', '--use', 'abort='];
flags.push('--disableWarning', '112'); // It concerns v128 at the boundary, which none crosses.
const { error } = await asc.main(['assembly/index.ts', '--outFile', 'kernels.wasm', ...flags], {
  stderr: process.stderr,
  writeFile: (_, contents) => void (binary = contents),
});
if (error) throw error;

const base64 = Buffer.from(binary).toString('base64');
writeFileSync('src/wasm/binary.generated.ts', `export const binary: string = '${base64}';\n`);
