export { storeKey } from './codec.ts'
