export * from './arrays.js';
export * from './trains.js';
export * from './grids.js';
export * from './reports.js';
