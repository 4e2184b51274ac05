// Changes a YAML document as little as it can, and keeps every comment.
import { isDeepStrictEqual } from "node:util";
import { type Document, isMap, isNode, isScalar, isSeq, type Node, visit, type YAMLMap, type YAMLSeq } from "yaml";
import { isTree, type Tree } from "./tree.ts";

/** Makes a document that says `was` say `now`. */
export function patchDocument(document: Document, was: Tree, now: Tree): void {
  if (isMap(document.contents)) patchMap(document, document.contents, was, now);
}

function patched(document: Document, node: unknown, was: unknown, now: unknown): unknown {
  if (isDeepStrictEqual(was, now)) return node;
  if (isScalar(node) && typeof now === "string") return Object.assign(node, { value: now });
  if (isMap(node) && isTree(was) && isTree(now)) return patchMap(document, node, was, now);
  if (isSeq(node) && Array.isArray(was) && Array.isArray(now)) return patchList(document, node, was, now);
  const replacement = document.createNode(now, { aliasDuplicateObjects: false });
  replacement.commentBefore = joined(commentsIn(node));
  return replacement;
}

function patchMap(document: Document, map: YAMLMap, was: Tree, now: Tree): YAMLMap {
  // A comment above a key may be about the whole file, so it moves down to the next key that stays.
  let orphans: Comment[] = [];
  map.items = map.items.filter(({ key, value }) => {
    if (!isScalar(key)) return true;
    const name = String(key.value);
    if (Object.hasOwn(was, name) && !Object.hasOwn(now, name)) {
      orphans.push(...commentsIn(key), ...commentsIn(value));
      return false;
    }
    key.commentBefore = joined([...orphans, key.commentBefore]);
    orphans = [];
    return true;
  });
  map.comment = joined([...orphans, map.comment]);

  if (map.items.length === 0) map.flow = Object.keys(now).length === 0;
  for (const [name, value] of Object.entries(now)) {
    if (isDeepStrictEqual(value, was[name])) continue;
    map.set(name, patched(document, map.get(name, true), was[name], value));
  }
  return map;
}

function patchList(document: Document, list: YAMLSeq, was: unknown[], now: unknown[]): YAMLSeq {
  list.comment = joined([...list.items.slice(now.length).flatMap(commentsIn), list.comment]);
  list.items = now.map((value, index) => patched(document, list.items[index], was[index], value));
  return list;
}

type Comment = Node["comment"];

function commentsIn(whole: unknown): Comment[] {
  const comments: Comment[] = [];
  if (isNode(whole)) visit(whole, { Node: (_, node) => void comments.push(node.commentBefore, node.comment) });
  return comments;
}

function joined(comments: readonly Comment[]): string | undefined {
  return comments.filter((it) => it).join("\n") || undefined;
}
