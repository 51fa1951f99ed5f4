<script setup lang="ts">
import { ref } from "vue";

import { command } from "../../api/http";
import { notify, useAction } from "../../state/notices";
import { useResource } from "../../state/resource";
import { useWorkspace } from "../../state/workspace";
import EmptyState from "../../ui/EmptyState.vue";
import { ago, bytes, count, moment, plural } from "../../ui/format";
import FormDialog from "../../ui/FormDialog.vue";
import IconButton from "../../ui/IconButton.vue";
import PageFrame from "../../ui/PageFrame.vue";
import WhenLoaded from "../../ui/WhenLoaded.vue";
import type { Backup, Restored, Status } from "./replies";
import RestoreDialog from "./RestoreDialog.vue";

const workspace = useWorkspace();
const { busy, act } = useAction();

const backups = useResource(async () => {
  const list = await command<Backup[]>("ADMIN.BACKUP", "LIST");
  return { list: list.toReversed(), status: await command<Status>("ADMIN.BACKUP", "STATUS") };
});
const restoring = ref<{ backup?: number } | null>(null);
const restored = ref<Restored | null>(null);
const deleting = ref<number | null>(null);

const figures = (it: Status) => ({
  Backups: count(it.backups),
  Latest: it.last_backup_time ? ago(it.last_backup_time) : "–",
  "Recoverable since": it.recoverable_from ? ago(it.recoverable_from) : "not recoverable",
  "Archived log": bytes(it.archive_bytes),
});

async function create() {
  notify(`Backup ${await command<number>("ADMIN.BACKUP", "CREATE")} is made.`);
  await backups.reload();
}

async function verify(id: number) {
  await command("ADMIN.BACKUP", "VERIFY", id);
  notify(`Backup ${id} is intact.`);
}

async function remove(id: number) {
  await command("ADMIN.BACKUP", "DELETE", id);
  await backups.reload();
}

function report(outcome: Restored) {
  restored.value = outcome;
  void workspace.refresh();
  void backups.reload();
}
</script>

<template>
  <PageFrame
    title="Backups"
    about="Consistent copies of every graph, made while reads and writes go on."
  >
    <template v-if="backups.value?.list.length" #actions>
      <button class="button" @click="restoring = {}">Restore a moment</button>
      <button class="button primary" :disabled="busy" @click="act(create)">
        <span v-if="busy" class="spinner" />Back up now
      </button>
    </template>
    <WhenLoaded v-slot="{ value: { list, status } }" :resource="backups" what="backups">
      <p v-if="status.last_error" class="callout bad">The last failure: {{ status.last_error }}</p>
      <p v-if="restored" class="callout" role="status">
        Restored {{ plural(restored.graphs_restored, "graph") }} and dropped
        {{ count(restored.graphs_dropped) }}. To undo it, send
        <code>ADMIN.PITR RESTORE {{ restored.undo_time }}</code
        >, which puts every graph back to that moment.
      </p>
      <EmptyState
        v-if="!list.length"
        class="card"
        icon="archive"
        title="No backups yet"
        text="Nothing can be restored before the first backup. After it, any moment can."
      >
        <button class="button primary" :disabled="busy" @click="act(create)">
          <span v-if="busy" class="spinner" />Back up now
        </button>
      </EmptyState>
      <template v-else>
        <dl class="card figures">
          <div v-for="(figure, name) in figures(status)" :key="name">
            <dt>{{ name }}</dt>
            <dd>{{ figure }}</dd>
          </div>
        </dl>
        <div class="card">
          <div class="scrolls">
            <table>
              <thead>
                <tr>
                  <th>Id</th>
                  <th>Made</th>
                  <th>Origin</th>
                  <th class="numeric">Graphs</th>
                  <th class="numeric">Size</th>
                  <th class="numeric">Commit</th>
                  <th aria-label="Actions" />
                </tr>
              </thead>
              <tbody>
                <tr v-for="it in list" :key="it.id">
                  <td>{{ it.id }}</td>
                  <template v-if="it.error === null">
                    <td class="nowrap">{{ moment(it.time) }}</td>
                    <td>
                      <span class="badge">{{ it.origin }}</span>
                    </td>
                    <td class="numeric">{{ count(it.graphs) }}</td>
                    <td class="numeric">{{ bytes(it.bytes) }}</td>
                    <td class="numeric">{{ count(it.sequence) }}</td>
                  </template>
                  <td v-else colspan="5" class="failed">{{ it.error }}</td>
                  <td class="actions">
                    <button class="button quiet" :disabled="busy" @click="act(() => verify(it.id))">
                      Verify
                    </button>
                    <button
                      class="button quiet"
                      :disabled="it.error !== null"
                      @click="restoring = { backup: it.id }"
                    >
                      Restore
                    </button>
                    <IconButton
                      class="danger"
                      icon="trash"
                      :label="`Delete backup ${it.id}`"
                      @click="deleting = it.id"
                    />
                  </td>
                </tr>
              </tbody>
            </table>
          </div>
        </div>
      </template>
    </WhenLoaded>
    <RestoreDialog
      v-if="restoring"
      v-bind="restoring"
      @restored="report"
      @close="restoring = null"
    />
    <FormDialog
      v-if="deleting !== null"
      :title="`Delete backup ${deleting}?`"
      verb="Delete"
      danger
      :action="() => deleting !== null && remove(deleting)"
      @close="deleting = null"
    >
      <p class="muted">
        This cannot be undone. No moment before the oldest backup that remains can be restored.
      </p>
    </FormDialog>
  </PageFrame>
</template>

<style scoped>
td.actions {
  padding-block: 4px;
  padding-left: 40px;
}
</style>
