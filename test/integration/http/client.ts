/** `http('POST /users', body)` gives the status and the parsed body. A string is sent as it is. */
export function client(url: string, common: Record<string, string> = {}) {
  return async (request: string, body?: unknown, headers: Record<string, string> = {}) => {
    const [method, path] = request.split(' ');
    const response = await fetch(url + path, {
      method,
      redirect: 'manual',
      headers: { ...(body !== undefined && { 'content-type': 'application/json' }), ...common, ...headers },
      ...(body !== undefined && { body: typeof body === 'string' ? body : JSON.stringify(body) }),
    });
    const text = await response.text();
    const isJson = response.headers.get('content-type')?.includes('json') && text !== '';
    return { status: response.status, body: isJson ? JSON.parse(text) : text };
  };
}
