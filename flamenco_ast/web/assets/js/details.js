// The recording's title, singer, palo and year, which the app keeps among the folder's labels.

import { byId } from "./dom.js";
import { t } from "./messages.js";
import { onOpen, report } from "./panels.js";
import { ask } from "./server.js";

export function attachDetails(session) {
  const [inputs, status] = [
    byId("details-panel").querySelectorAll("input"),
    byId("details-status"),
  ];
  let queue = Promise.resolve();

  /** One at a time, and never over a field that has been typed in since. */
  function exchange(options, done) {
    const before = new Map([...inputs].map((input) => [input, input.value]));
    queue = queue.then(() =>
      report(status, "", async () => {
        const details = await ask("details", options);
        for (const input of inputs) {
          const isUntouched = input.value === before.get(input);
          if (isUntouched) input.value = details[input.name] ?? "";
        }
        session.details = details;
        session.changed();
        return done;
      }),
    );
  }

  for (const input of inputs) {
    input.addEventListener("change", () => {
      const body = { field: input.name, value: input.value };
      exchange({ method: "PUT", body, keepalive: true }, t("page.state_saved"));
    });
  }
  onOpen(session, "details", () => {
    exchange();
    inputs[0].focus();
  });
}
