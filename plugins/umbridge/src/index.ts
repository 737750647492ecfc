/**
 * UM-Bridge, protocol 1.0: `url` models for studies, and a server for surrogates.
 * @module @ranktrain/umbridge
 */
import type { Plugin } from '@ranktrain/core';
import { urlModel } from './client.js';

export { type ServeOptions, serveSurrogate, type SurrogateServer } from './server.js';

/** The plug-in, which adds the model kind `url`. The command includes it. */
const umbridge: Plugin = { name: '@ranktrain/umbridge', models: { url: urlModel } };
export default umbridge;
