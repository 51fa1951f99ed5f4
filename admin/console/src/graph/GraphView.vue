<!-- The nodes and relationships of an answer as a picture that can be explored. -->
<script setup lang="ts">
import {
  computed,
  nextTick,
  onActivated,
  onBeforeUnmount,
  onMounted,
  reactive,
  ref,
  shallowRef,
  useTemplateRef,
  watch,
} from "vue";

import type { Value } from "../api/json";
import type { EntityType } from "../cypher/quoting";
import ValueInspector from "../results/ValueInspector.vue";
import { entitiesIn, type Entity, isNode, type Node } from "../results/values";
import { notify, useAction } from "../state/notices";
import { theme } from "../state/theme";
import { useWorkspace } from "../state/workspace";
import { plural } from "../ui/format";
import IconButton from "../ui/IconButton.vue";
import NameChip from "../ui/NameChip.vue";
import { around, between, EXPANSION_MAX } from "./neighbours";
import { namesOf, Scene } from "./scene";
import { stylesheet } from "./style";

const ZOOM_STEP = 1.3;

const { graph, records } = defineProps<{ graph: string; records: Value[][] }>();
const workspace = useWorkspace();
const { busy, act } = useAction();
const canvas = useTemplateRef("canvas");
let scene: Scene;

const drawn = shallowRef<Record<EntityType, Entity[]>>({ NODE: [], RELATIONSHIP: [] });
const hidden = reactive({ NODE: new Set<string>(), RELATIONSHIP: new Set<string>() });
const overflowed = ref(false);
const chosen = shallowRef<Entity | null>(null);

const summary = computed(() => {
  const { NODE, RELATIONSHIP } = drawn.value;
  return `${plural(NODE.length, "node")} and ${plural(RELATIONSHIP.length, "relationship")}`;
});
const legend = computed(() =>
  (["NODE", "RELATIONSHIP"] as const).flatMap((of) => {
    const groups = Map.groupBy(drawn.value[of].flatMap(namesOf), (name) => name);
    return [...groups].map(([name, members]) => ({ of, name, count: members.length }));
  }),
);

function isHidden(entity: Entity): boolean {
  return namesOf(entity).some((name) => hidden[isNode(entity) ? "NODE" : "RELATIONSHIP"].has(name));
}

function toggle(of: EntityType, name: string) {
  if (!hidden[of].delete(name)) hidden[of].add(name);
  scene.filter(isHidden);
  if (chosen.value && !scene.isShown(chosen.value)) chosen.value = null;
}

async function draw(entities: Iterable<Entity>, near?: Node) {
  const added = await scene.add(entities, near);
  if (scene.cy.destroyed()) return;
  drawn.value = {
    NODE: [...scene.nodes.values()],
    RELATIONSHIP: [...scene.relationships.values()],
  };
  overflowed.value = scene.overflowed;
  scene.filter(isHidden);
  scene.choose(chosen.value);
  // The legend decides how much room is left.
  await nextTick();
  if (added) scene.fit();
  else if (!overflowed.value) notify("There are no more relationships to show.");
}

function expand() {
  const node = chosen.value;
  if (!isNode(node)) return;
  void act(async () => {
    const found = await around(graph, scene, node);
    await draw(found, node);
    if (found.length === EXPANSION_MAX)
      notify(`Fetched ${EXPANSION_MAX} relationships. Expand again for more.`);
  });
}

const connect = () => act(async () => draw(await between(graph, scene)));

function tap(entity: Entity | null) {
  canvas.value?.focus({ preventScroll: true });
  if (entity === chosen.value) expand();
  chosen.value = entity;
}

function step(by: number) {
  const shown = Object.values(drawn.value)
    .flat()
    .filter((it) => scene.isShown(it));
  const at = chosen.value ? shown.indexOf(chosen.value) + by : Math.min(by, 0);
  chosen.value = shown.at(at % shown.length) ?? null;
  if (chosen.value) scene.reveal(chosen.value);
}

const KEYS: Record<string, () => void> = {
  ArrowRight: () => step(1),
  ArrowDown: () => step(1),
  ArrowLeft: () => step(-1),
  ArrowUp: () => step(-1),
  Enter: expand,
  "+": () => scene.zoom(ZOOM_STEP),
  "-": () => scene.zoom(1 / ZOOM_STEP),
  "0": () => scene.fit(),
};

function press(event: KeyboardEvent) {
  const action = KEYS[event.key];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
}

watch(chosen, (entity) => scene.choose(entity));

onMounted(() => {
  scene = new Scene(canvas.value as HTMLElement, tap);
  const labels = () => workspace.catalog.value?.labels.map(([name]) => name).join();
  watch([theme, labels], () => scene.cy.style(stylesheet(workspace.colourOf)), { immediate: true });
  void act(() => draw(entitiesIn(records)));
});
onActivated(() => scene.owesFit && scene.fit());
onBeforeUnmount(() => scene.cy.destroy());
</script>

<template>
  <div class="view" @keydown.esc="chosen = null">
    <div class="picture grow">
      <div class="legend row wrap scrolls" role="group" aria-label="Filters">
        <NameChip
          v-for="it in legend"
          :key="`${it.of} ${it.name}`"
          v-bind="it"
          tag="button"
          :aria-pressed="!hidden[it.of].has(it.name)"
          @click="toggle(it.of, it.name)"
        />
      </div>
      <div
        ref="canvas"
        class="canvas"
        tabindex="0"
        role="application"
        :aria-label="`${summary}. The arrow keys inspect them, and Enter expands a node.`"
        :aria-busy="busy"
        @keydown="press"
      />
      <div class="tools row">
        <span v-if="busy" class="spinner muted" />
        <p v-if="overflowed" class="grow full">
          Only {{ summary }} are drawn. The table has every row.
        </p>
        <p v-else class="grow clipped muted">Click a node to inspect it, and again to expand it.</p>
        <IconButton
          icon="link"
          label="Show all relationships between these nodes"
          @click="connect"
        />
        <IconButton icon="minus" label="Zoom out" @click="scene.zoom(1 / ZOOM_STEP)" />
        <IconButton icon="plus" label="Zoom in" @click="scene.zoom(ZOOM_STEP)" />
        <IconButton icon="fit" label="Fit" @click="scene.fit()" />
      </div>
    </div>
    <ValueInspector
      v-if="chosen"
      class="inspector"
      :class="{ left: scene.isOnTheRight(chosen) }"
      :value="chosen"
      @close="chosen = null"
    >
      <button v-if="isNode(chosen)" class="button grow" @click="expand">Expand</button>
    </ValueInspector>
  </div>
</template>

<style scoped>
.view {
  position: relative;
  display: flex;
  flex: 1;
  min-height: 0;
}
.picture {
  display: flex;
  flex-direction: column;
}
.legend {
  flex: none;
  gap: 5px;
  max-height: 70px;
  padding: 10px 12px 4px;
}
.canvas {
  position: relative;
  flex: 1;
  min-height: 0;
  margin: 0 4px;
  overflow: hidden;
  border-radius: 6px;
  outline-width: 1px;
  outline-offset: -1px;
}
.tools {
  gap: 0;
  padding: 2px 8px 6px 16px;
  font-size: 12px;
}
.spinner {
  margin-right: 8px;
}
.full {
  color: var(--warning);
}
/* It floats, so that the node under the pointer is still there for a second click. */
@media (width >= 760px) {
  .inspector {
    position: absolute;
    z-index: 2;
    right: 12px;
    top: 48px;
    max-height: calc(100% - 92px);
    border: 1px solid var(--line-strong);
    border-radius: 10px;
    box-shadow: var(--shadow);
  }
  .left {
    right: auto;
    left: 12px;
  }
}
</style>
