// Puts BullMQ and ioredis through their features, and exits with an error if a result is wrong.
// Usage: node bullmq.js PORT
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { FlowProducer, Queue, QueueEvents, Worker } from 'bullmq';
import { Redis } from 'ioredis';

const connection = { host: '127.0.0.1', port: Number(process.argv[2]) };

// withQueue runs a scenario on a queue of its own. The scenario starts the worker when it is ready for it.
async function withQueue(name, scenario) {
  const queue = new Queue(name, { connection });
  const events = new QueueEvents(name, { connection, lastEventId: '0-0' });
  queue.setMaxListeners(0);
  events.setMaxListeners(0);
  let worker;
  const work = (processor, options) => (worker = new Worker(name, processor, { connection, ...options }));
  await events.waitUntilReady();
  await scenario({ queue, events, work, result: (job) => job.waitUntilFinished(events) });
  await Promise.all([worker.close(), events.close()]);
  await queue.obliterate({ force: true });
  await queue.close();
}

const scenarios = {
  async bulk({ queue, work, result }) {
    const inputs = Array.from({ length: 200 }, (_, n) => ({ n, text: 'é"\n☃', nested: { empty: [], none: null } }));
    const jobs = await queue.addBulk(inputs.map((data) => ({ name: 'echo', data })));
    work(async (job) => job.data, { concurrency: 8 });
    assert.deepEqual(await Promise.all(jobs.map(result)), inputs);
    assert.equal(await queue.getCompletedCount(), inputs.length);
    assert.equal((await queue.clean(0, 50, 'completed')).length, 50);
  },

  async priorities({ queue, work, result }) {
    const jobs = [await queue.add('late', {}, { delay: 200, priority: 9 })];
    for (const priority of [3, 1, 2]) jobs.push(await queue.add(`p${priority}`, {}, { priority }));
    const order = [];
    work(async (job) => order.push(job.name));
    await Promise.all(jobs.map(result));
    assert.deepEqual(order, ['p1', 'p2', 'p3', 'late']);
  },

  async retries({ queue, work, result }) {
    work(async (job) => {
      await job.updateProgress(50);
      await job.log(`attempt ${job.attemptsMade}`);
      if (job.attemptsMade < job.data.failures) throw new Error('not yet');
      return job.attemptsMade;
    });
    const options = { attempts: 3, backoff: { type: 'fixed', delay: 20 } };
    const flaky = await queue.add('flaky', { failures: 2 }, options);
    assert.equal(await result(flaky), 2);
    assert.equal((await queue.getJobLogs(flaky.id)).count, 3);
    await assert.rejects(result(await queue.add('broken', { failures: 9 }, options)), /not yet/);
    assert.equal(await queue.getFailedCount(), 1);
  },

  async flows({ queue, work, result }) {
    work(async (job) => job.data.n ?? Object.values(await job.getChildrenValues()).reduce((a, b) => a + b));
    const producer = new FlowProducer({ connection });
    const children = [1, 2, 3].map((n) => ({ name: 'part', queueName: queue.name, data: { n } }));
    const { job } = await producer.add({ name: 'sum', queueName: queue.name, data: {}, children });
    assert.equal(await result(job), 6);
    await producer.close();
  },

  async pausing({ queue, work, result }) {
    await queue.pause();
    const first = await queue.add('once', {}, { deduplication: { id: 'same' } });
    const second = await queue.add('once', {}, { deduplication: { id: 'same' } });
    assert.equal(second.id, first.id);
    work(async () => 'ran', { limiter: { max: 1, duration: 50 } });
    const limited = await queue.add('limited', {});
    assert.equal(await queue.getCompletedCount(), 0);
    await queue.resume();
    assert.deepEqual(await Promise.all([first, limited].map(result)), ['ran', 'ran']);
  },

  async schedules({ queue, work }) {
    await queue.upsertJobScheduler('tick', { every: 100, limit: 3 });
    const worker = work(async () => {});
    for (let runs = 0; runs < 3; runs++) await once(worker, 'completed');
    assert.equal(await queue.removeJobScheduler('tick'), true);
  },
};

async function plainClient() {
  const redis = new Redis(connection);
  redis.defineCommand('swap', { numberOfKeys: 1, lua: "return redis.call('SET', KEYS[1], ARGV[1], 'GET')" });
  assert.deepEqual(await redis.multi().set('k', 'a').swap('k', 'b').get('k').exec(), [[null, 'OK'], [null, 'a'], [null, 'b']]);
  await redis.script('FLUSH');
  assert.equal(await redis.swap('k', 'c'), 'b');
  await redis.del('k');
  assert.deepEqual(await redis.keys('*'), []);
  await redis.quit();
}

await Promise.all(Object.entries(scenarios).map(([name, scenario]) => withQueue(name, scenario)));
await plainClient();
console.log('all done');
