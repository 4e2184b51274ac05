import { z } from "zod";
import { secret, setting, text } from "../../options.ts";
import { defineOutput } from "../../output.ts";
import { connectNtfy } from "./link.ts";
import { checkTopic } from "./topic.ts";

/** On an open server, whoever knows a topic's name can read it. So the whole address is a secret. */
const topicUrl = setting(
  "a topic's address, such as https://ntfy.example.org/my-topic. A topic has up to 64 letters, digits, _ and -",
  (given) => {
    const url = URL.parse(given);
    if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search) return undefined;
    const path = url.pathname.replace(/\/$/, "");
    return /\/[\w-]{1,64}$/.test(path) ? url.origin + path : undefined;
  },
).meta({ writeOnly: true });

/** It goes into a header as it is. */
const accessToken = setting(
  "an access token, such as tk_ and then letters and digits",
  (given) => /^[!-~]+$/.test(given.trim()) ? given.trim() : undefined,
).meta({ writeOnly: true });

/** The `ntfy` output. */
export const ntfy = defineOutput({
  name: "ntfy",
  summary: "Tells a phone of each fault and its end, through an ntfy server.",
  options: z.strictObject({
    url: topicUrl.describe("The server and the topic, such as `https://ntfy.example.org/my-topic`. It is never shown"),
    token: accessToken.optional().describe("An access token, if the topic needs a login"),
    username: text.optional().describe("With `password`, in place of a token"),
    password: secret.optional().describe("That user's password"),
  }).superRefine(({ token, username, password }, context) => {
    const refuse = (key: string, message: string): void => context.addIssue({ code: "custom", path: [key], message });
    if (token && (username || password)) refuse("token", "cannot go with a username or a password. Give one login");
    else if (username && !password) refuse("password", "is missing. It must go with username");
    else if (password && !username) refuse("username", "is missing. It must go with password");
  }),
  setUp: (options) => ({
    hears: ["alert"],
    mostEvents: 1,
    secrets: [options.url, options.token, options.password],
    connect: (host) => connectNtfy(options, host),
    check: (host) => checkTopic(options, host),
  }),
});
