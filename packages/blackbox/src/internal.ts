// For sibling packages only. Nothing here is a promise.
export {};
