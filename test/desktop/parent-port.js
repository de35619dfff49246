// Gives a forked Node process the port that Electron gives a utility process, and hides Node's own channel.
import { EventEmitter } from 'node:events';
import { isMainThread } from 'node:worker_threads';

// Threads inherit the flag that loads this.
if (isMainThread) {
  const [send, on] = [process.send.bind(process), process.on.bind(process)];
  const port = Object.assign(new EventEmitter(), { postMessage: (message) => send(message) });
  port.once('newListener', () =>
    queueMicrotask(() => on('message', (data) => port.emit('message', { data, ports: [] }))),
  );
  process.on = (event, listener) => (event === 'message' ? process : on(event, listener));
  process.send = undefined;
  process.parentPort = port;
}
