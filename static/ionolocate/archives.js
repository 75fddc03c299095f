// The files inside a zip or tar archive, as slices of it, so that a preview need not send it whole.
"use strict";

Ionolocate.filesInside = (() => {
  const numbers = async (blob) => new DataView(await blob.arrayBuffer());
  const text = ({ buffer }, start, length) => new TextDecoder().decode(new Uint8Array(buffer, start, length)).split("\0")[0];
  const GZIP_HEADER = new Uint8Array([31, 139, 8, 0, 0, 0, 0, 0, 0, 0]);
  const [STORED, DEFLATED] = [0, 8];

  // A deflated member is a gzip file, once it has gzip's header and its own checksum and size.
  async function* zipMembers(file) {
    const tail = await numbers(file.slice(-66_000));
    let end = tail.byteLength - 22;
    while (tail.getUint32(end, true) !== 0x06054b50) end--;
    const [size, start] = [12, 16].map((field) => tail.getUint32(end + field, true));
    if (start + size > file.size) throw new RangeError("The directory is that of ZIP64, or is damaged.");
    const list = await numbers(file.slice(start, start + size));
    for (let at = 0; at < size; ) {
      const [method, ...lengths] = [10, 28, 30, 32].map((field) => list.getUint16(at + field, true));
      const [packed, header] = [20, 42].map((field) => list.getUint32(at + field, true));
      if (method !== STORED && method !== DEFLATED) throw new RangeError("A browser cannot unpack it.");
      const local = await numbers(file.slice(header, header + 30));
      const first = header + 30 + local.getUint16(26, true) + local.getUint16(28, true);
      const data = file.slice(first, first + packed);
      const trailer = [16, 24].map((field) => list.buffer.slice(at + field, at + field + 4));
      yield [text(list, at + 46, lengths[0]), method === STORED ? [data] : [GZIP_HEADER, data, ...trailer]];
      at += 46 + lengths[0] + lengths[1] + lengths[2];
    }
  }

  async function* tarMembers(file) {
    for (let at = 0; at + 512 <= file.size; ) {
      const header = await numbers(file.slice(at, at + 512));
      const size = parseInt(text(header, 124, 12), 8);
      if (!(size >= 0)) return;
      if (["", "0"].includes(text(header, 156, 1))) yield [text(header, 0, 100), [file.slice(at + 512, at + 512 + size)]];
      at += 512 * (1 + Math.ceil(size / 512));
    }
  }

  async function membersOf(file) {
    if (/\.zip$/i.test(file.name)) return zipMembers(file);
    if (/\.tar$/i.test(file.name)) return tarMembers(file);
    if (/\.(tar\.gz|tgz)$/i.test(file.name))
      return tarMembers(await new Response(file.stream().pipeThrough(new DecompressionStream("gzip"))).blob());
    return [];
  }

  // Anything else, and an archive that cannot be opened here, is left for the server to judge.
  return async (file) => {
    const found = [];
    try {
      for await (const [name, parts] of await membersOf(file))
        if (!/\/$|(^|\/)(\.[^/]|__MACOSX)/.test(name)) found.push(new File(parts, `${file.name}/${name}`));
    } catch {
      return [file];
    }
    return found.length ? found : [file];
  };
})();
