export { type BodyLimit, uploadLimit } from '../body/request-body.ts'
