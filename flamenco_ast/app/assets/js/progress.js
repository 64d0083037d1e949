// Showing what the server is doing in the folder, and what it needs from the user.

import { t } from "../../../web/assets/js/messages.js";
import { address, ask, button, element } from "./common.js";
import { Bar, complain, notify, withdrawOthers } from "./notices.js";
import { shelf } from "./shelf.js";

const order = (method, path, values) => () => shelf.send(method, path, values).catch(complain);

const transcribing = new Bar("transcribing", order("DELETE", "transcription"));
const exporting = new Bar("exporting", order("DELETE", "export"));

function show(bar, activity, words) {
  if (!activity) return bar.hide();
  if (activity.isBlocked) return bar.show(activity.share, t("library.blocked"));
  const { share, done, total, name, secondsLeft } = activity;
  const parts = [words({ number: Math.min(done + 1, total), total })];
  if (secondsLeft > 60) parts.push(t("library.time_left", { count: Math.round(secondsLeft / 60) }));
  bar.show(share, [...parts, name].filter(Boolean).join(" · "));
}

function opener(words, path) {
  const open = async () => shelf.open(await ask("POST", "folders", { path }));
  return button(words, () => open().catch(complain));
}

function exported({ number, files, whole, total, isCancelled }) {
  const path = shelf.folder.results;
  const bad = whole < total;
  const shortfall = isCancelled ? "library.export_cancelled" : "library.export_partial";
  const text = t(bad ? shortfall : "library.exported", { count: files, whole, total, path });
  const link = element("a", { href: address(shelf.path("export")), download: "" });
  link.append(t(bad ? "library.download_part" : "library.download"));
  return [`export ${number}`, text, { bad, action: files ? link : null }];
}

/** Each as the arguments of `notify`. */
function* notices({ news, failure }) {
  if (failure) {
    const path = failure.renamedTo;
    const action = path && opener(t("library.open_folder", { path }), path);
    yield ["failure", failure.message, { bad: true, lasting: true, action }];
  }
  if (failure || !news) return;
  for (const text of news.problems) yield [text, text, { bad: true }];
  for (const work of news.otherWork) {
    const action = opener(t("library.open_other_work"), work.path);
    yield [`work ${work.path}`, t("library.other_work", work), { action }];
  }
  if (news.pending) {
    const words = t(news.otherWork.length ? "library.transcribe_here" : "library.resume");
    const action = button(words, order("POST", "transcription"));
    yield ["pending", t("library.pending", { count: news.pending }), { action, lasting: true }];
  }
  for (const path of news.elsewhere) {
    const action = button(t("library.allow"), order("POST", "allowed", { path }));
    yield [path, t("library.elsewhere", { path }), { action }];
  }
  if (news.exported?.total) yield exported(news.exported);
}

export function showProgress() {
  const news = shelf.failure ? null : shelf.news;
  show(transcribing, news?.transcribing, (values) => t("library.transcribing", values));
  show(exporting, news?.exporting, (values) => t("library.exporting", values));
  const { id } = shelf.folder;
  const current = [...notices(shelf)].map(([key, ...rest]) => [`news ${id} ${key}`, ...rest]);
  withdrawOthers(
    "news ",
    current.map(([key]) => key),
  );
  for (const notice of current) notify(...notice);
}
