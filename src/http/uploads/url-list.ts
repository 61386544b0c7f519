export { readUrlList } from '../body/url-list.ts'
