export { createMemoryStore } from './stores.ts'
