// Adds jobs to a BullMQ queue, works them off, and prints the jobs per second.
// Usage: node bullmq_rate.js PORT JOBS
import { Queue, Worker } from 'bullmq';

const [port, jobs] = process.argv.slice(2).map(Number);
const connection = { host: '127.0.0.1', port, retryStrategy: () => null };
const inFlight = 100;

const queue = new Queue('rate', { connection, defaultJobOptions: { attempts: 3, removeOnComplete: 1000 } });
await queue.waitUntilReady();
const start = performance.now();

let added = 0;
async function produce() {
  while (added < jobs) {
    const n = added++;
    await queue.add('mail', { to: `user${n}@example.com`, body: 'x'.repeat(100) }, n % 4 ? {} : { priority: 1 + (n % 7) });
  }
}
await Promise.all(Array.from({ length: inFlight }, produce));

const worker = new Worker('rate', async (job) => job.data.to.length, { connection, concurrency: inFlight });
await new Promise((resolve, reject) => {
  let completed = 0;
  worker.on('completed', () => ++completed === jobs && resolve());
  worker.on('failed', (_, error) => reject(error));
  worker.on('error', reject);
});
console.log((1000 * jobs) / (performance.now() - start));

await worker.close();
await queue.obliterate();
await queue.close();
