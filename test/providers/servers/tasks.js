// A 2026 server whose tools run as tasks.
import { inputRequired, McpServer } from '@modelcontextprotocol/server';
import { InMemoryTaskStore, TasksExtension } from '@modelcontextprotocol/server/ext/tasks';
import { serveStdio } from '@modelcontextprotocol/server/stdio';

const store = new InMemoryTaskStore();

const JOBS = {
  async ask(task) {
    const requestedSchema = { type: 'object', properties: { name: { type: 'string' } } };
    const { who } = await task.requireInput({
      who: inputRequired.elicit({ message: 'Who?', requestedSchema }),
    });
    await task.complete({ content: [{ type: 'text', text: `report for ${who.content.name}` }] });
  },
  fail: (task) => task.fail({ code: -32_000, message: 'out of paper' }),
};

serveStdio(
  () => {
    const tasks = new TasksExtension(store, { defaultPollIntervalMs: 10 });
    const server = new McpServer({ name: 'tasks', version: '1' }, { extensions: [tasks] });
    for (const [name, job] of Object.entries(JOBS)) {
      server.registerTool(name, {}, async (context) => {
        const task = await tasks.create(context);
        // A cancelled job rejects.
        job(store.handle(task.taskId)).catch(() => {});
        return task;
      });
    }
    return server;
  },
  { legacy: 'reject' },
);
