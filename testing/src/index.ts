export * from './arrays.js';
export * from './trains.js';
