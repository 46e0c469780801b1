export { scanMappers } from './web/scan-mappers.js';
export { type Identity, RequestContext } from './web/request-context.js';
export { pageFrom, type PageRules } from './web/page-from.js';
export { RequestError } from './web/request-error.js';
export { type HttpError, httpErrorOf } from './web/http-error.js';
export { bigintsAsStrings } from './web/bigints.js';
