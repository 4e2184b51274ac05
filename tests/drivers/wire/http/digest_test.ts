import assert from "node:assert/strict";
import { answer, parseChallenge } from "../../../../drivers/wire/http/digest.ts";

Deno.test("X-Digest is answered under its own name, with the worked example's response", () => {
  const asked = `realm="registered_user@power-one.com", nonce="0123456789abcdef0123456789abcdef"`;
  const use = { uri: "/v1/livedata", count: 2, cnonce: "ddf4bfcaf87acba9" };
  assert.equal(
    answer(parseChallenge(`X-Digest ${asked}, qop="auth"`), { username: "guest", password: "" }, use),
    `X-Digest username="guest", ${asked}, uri="/v1/livedata", qop=auth, nc=00000002, cnonce="ddf4bfcaf87acba9", ` +
      `response="4edb1118bc451446bd39ed3fdfaf546e"`,
  );
});

Deno.test("SHA-256 gives the response in RFC 7616, and echoes opaque", () => {
  const challenge = parseChallenge(
    `Digest realm="http-auth@example.org", qop="auth, auth-int", algorithm=SHA-256, ` +
      `nonce="7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v", opaque="abc"`,
  );
  const use = { uri: "/dir/index.html", count: 1, cnonce: "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ" };
  assert.match(
    answer(challenge, { username: "Mufasa", password: "Circle of Life" }, use),
    /algorithm=SHA-256, .*response="753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1", opaque="abc"$/,
  );
});

Deno.test("a challenge without qop gets the response of RFC 2069, with no count", () => {
  const challenge = parseChallenge(`Digest realm="testrealm@host.com", nonce="dcd98b7102dd2f0e8b11d0f600bfb0c093"`);
  assert.match(
    answer(challenge, { username: "Mufasa", password: "CircleOfLife" }, { uri: "/dir/index.html", count: 1 }),
    /uri="\/dir\/index.html", response="1949323746fe6a43ef61f9606e7febea"$/,
  );
});

Deno.test("a nonce keeps its padding, and what cannot be answered is no challenge", () => {
  assert.equal(parseChallenge(`digest nonce="YQ==", realm="a"`).params.get("nonce"), "YQ==");
  assert.equal(parseChallenge(`Digest nonce=YQ==, realm="a"`).params.get("nonce"), "YQ==");
  for (const header of ["", `Basic realm="a"`, `Digest realm="a"`, `Digest nonce="1", algorithm=ROT13`]) {
    assert.equal(parseChallenge(header), undefined);
  }
});
