/** The entities on the canvas. It holds no more than can be drawn without the page stuttering. */

import cytoscape, { type Core, type ElementDefinition } from "cytoscape";

import { pacer } from "../api/pace";
import { caption, type Entity, type Node, type Relationship } from "../results/values";
import { shorten } from "../ui/format";
import { arrange } from "./layout";

const NODES_MAX = 500;
const RELATIONSHIPS_MAX = 1000;
/** Beyond so many relationships, only those of the chosen node show their types. */
const CAPTIONED_MAX = 200;
const BATCH = 50;
const CAPTION_LENGTH = 22;
const MARGIN = 20;
/** A few nodes are not blown up to fill the canvas. */
const FITTED_ZOOM_MAX = 1.3;

const keyOf = (entity: Entity) => `${"labels" in entity ? "n" : "r"}${entity.id}`;

const endsOf = ({ start, end }: Relationship) => ({ source: keyOf(start), target: keyOf(end) });

/** The names by which an entity can be filtered. A node with no label goes by the empty one. */
export function namesOf(entity: Entity): string[] {
  return "labels" in entity ? (entity.labels.length ? entity.labels : [""]) : [entity.relationship];
}

export class Scene {
  readonly cy: Core;
  readonly nodes = new Map<string, Node>();
  readonly relationships = new Map<string, Relationship>();
  /** Whether something was left out for lack of room. */
  overflowed = false;
  /** A canvas that is off the screen has no size, so fitting waits until it is back. */
  owesFit = false;

  constructor(container: HTMLElement, onTap: (entity: Entity | null) => void) {
    this.cy = cytoscape({
      container,
      minZoom: 0.05,
      maxZoom: 3,
      autounselectify: true,
      boxSelectionEnabled: false,
    });
    this.cy.on("tap", ({ target }) => {
      const key = target === this.cy ? "" : target.id();
      onTap(this.nodes.get(key) ?? this.relationships.get(key) ?? null);
    });
  }

  /** Adds those that are new, around a node if one is given. What is there stays in its place. */
  async add(entities: Iterable<Entity>, around?: Node): Promise<number> {
    const added: ElementDefinition[] = [];
    const pause = pacer();
    for (const entity of entities) {
      if ("labels" in entity) this.admitNodes([entity], added);
      else this.admitRelationship(entity, added);
      await pause();
    }
    if (!added.length || this.cy.destroyed()) return 0;

    const nodes = added.filter((it) => it.group === "nodes");
    const places = await arrange(
      {
        fixed: this.cy.nodes().map((it) => ({ id: it.id(), ...it.position() })),
        free: nodes.map((it) => it.data.id ?? ""),
        links: [...this.relationships.values()].map(endsOf),
        origin: around ? this.element(around).position() : { x: 0, y: 0 },
        aspect: this.cy.width() / this.cy.height(),
      },
      () => !this.cy.destroyed(),
    );
    const placed = nodes.map((it) => ({ ...it, position: places.get(it.data.id ?? "") }));
    const classes = this.relationships.size > CAPTIONED_MAX ? "crowded" : "";
    const edges = added.flatMap((it) => (it.group === "edges" ? { ...it, classes } : []));
    await this.insert(placed);
    if (!this.cy.destroyed()) this.fit();
    await this.insert(edges);
    return added.length;
  }

  filter(hides: (entity: Entity) => boolean) {
    this.cy.batch(() => {
      for (const entity of [...this.nodes.values(), ...this.relationships.values()]) {
        this.element(entity).toggleClass("filtered", hides(entity));
      }
    });
  }

  isShown(entity: Entity): boolean {
    const element = this.element(entity);
    return !element.union(element.connectedNodes()).is(".filtered");
  }

  choose(entity: Entity | null) {
    this.cy.elements(".chosen, .near").removeClass("chosen near");
    if (entity) this.element(entity).addClass("chosen").connectedEdges().addClass("near");
  }

  isOnTheRight(entity: Entity): boolean {
    return this.element(entity).renderedBoundingBox().x1 > this.cy.width() * 0.6;
  }

  /** Pans to an entity if it is out of sight. */
  reveal(entity: Entity) {
    const [box, view] = [this.element(entity).boundingBox(), this.cy.extent()];
    const isInside = box.x1 > view.x1 && box.x2 < view.x2 && box.y1 > view.y1 && box.y2 < view.y2;
    if (!isInside) this.cy.center(this.element(entity));
  }

  fit() {
    this.owesFit = !this.cy.resize().width();
    const shown = this.cy.nodes().not(".filtered");
    this.cy.fit(shown, MARGIN);
    if (this.cy.zoom() > FITTED_ZOOM_MAX) this.cy.zoom(FITTED_ZOOM_MAX).center(shown);
  }

  zoom(factor: number) {
    const renderedPosition = { x: this.cy.width() / 2, y: this.cy.height() / 2 };
    this.cy.zoom({ level: this.cy.zoom() * factor, renderedPosition });
  }

  private async insert(elements: ElementDefinition[]) {
    const pause = pacer();
    for (let at = 0; at < elements.length && !this.cy.destroyed(); at += BATCH) {
      // Measuring them now does in slices what the next frame would do all at once.
      this.cy.add(elements.slice(at, at + BATCH)).boundingBox();
      await pause();
    }
  }

  private element(entity: Entity) {
    return this.cy.getElementById(keyOf(entity));
  }

  /** All or none. */
  private admitNodes(nodes: Node[], added: ElementDefinition[]): boolean {
    const fresh = new Map(
      nodes.map((it) => [keyOf(it), it] as const).filter(([key]) => !this.nodes.has(key)),
    );
    if (this.nodes.size + fresh.size > NODES_MAX) {
      this.overflowed = true;
      return false;
    }
    for (const [id, node] of fresh) {
      // The ends of a relationship come without their tag.
      this.nodes.set(id, Object.assign({ type: "node" }, node));
      added.push({
        group: "nodes",
        data: { id, label: node.labels[0], caption: shorten(caption(node), CAPTION_LENGTH) },
      });
    }
    return true;
  }

  private admitRelationship(entity: Relationship, added: ElementDefinition[]) {
    const [id, { start, end }] = [keyOf(entity), entity];
    if (this.relationships.has(id)) return;
    if (this.relationships.size === RELATIONSHIPS_MAX) this.overflowed = true;
    else if (this.admitNodes([start, end], added)) {
      this.relationships.set(id, entity);
      const caption = shorten(entity.relationship, CAPTION_LENGTH);
      added.push({ group: "edges", data: { id, caption, ...endsOf(entity) } });
    }
  }
}
