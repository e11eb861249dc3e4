// Prints its origin, and serves until its standard input closes. `/count` tells how many requests
// came since it was last asked.
import { createServer } from 'node:http';

let count = 0;
const server = createServer({ keepAliveTimeout: 0 }, (request, response) => {
  const answer = (status, value) =>
    response.writeHead(status, { 'content-type': 'application/json' }).end(`${value}`);
  if (request.url === '/count') {
    answer(200, count);
    count = 0;
    return;
  }
  // Three in each hundred are late, evenly spread.
  const isLate = request.url === '/slow' && (++count * 3) % 100 < 3;
  if (request.url !== '/slow') count++;
  setTimeout(answer, isLate ? 505 : 5, request.url === '/down' ? 503 : 200, true);
});
server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
process.stdin.resume().on('end', () => process.exit());
