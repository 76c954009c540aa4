// The link, its QR code, and a snippet that embeds the page.
import { demand } from "./api.js";
import { $, el, messageOf, onAction } from "./dom.js";
import { address, state } from "./session.js";

/** @type {(dialog: HTMLElement, message: string, failed?: boolean) => void} */
export function say(dialog, message, failed = false) {
  $(".said", dialog).replaceChildren(message ? el("p", failed ? { role: "alert", class: "alert" } : {}, message) : "");
}

/** @type {(name: string) => HTMLDialogElement} */
export function openDialog(name) {
  const dialog = $(`#${name}-dialog`);
  say(dialog, "");
  dialog.showModal();
  return dialog;
}

async function share() {
  const { embed, present, ...options } = state.options;
  const link = address(options);
  const frame = el("iframe", {
    src: address({ ...options, embed: "1" }), title: state.spec?.title, width: "100%", height: 640, style: "border:0",
  });
  $("#share-link").value = link;
  $("#share-embed").value = frame.outerHTML;
  $("#share-code").replaceChildren();
  const dialog = openDialog("share");
  if (/^(localhost|127\.|\[::1\])/.test(location.hostname)) {
    say(dialog, "This address works on this computer only. For a class, open Fadeout by a name that the room can reach.");
  }
  try {
    const { image } = await demand("qr", { link });
    $("#share-code").replaceChildren(el("img", { src: image, alt: "QR code of the link" }));
  } catch (error) {
    say(dialog, messageOf(error), true);
  }
}

/** @type {(target: HTMLElement) => Promise<void>} */
async function copy(target) {
  const box = /** @type {HTMLTextAreaElement} */ ($(`#${target.dataset.source}`));
  box.select();
  // The clipboard's newer interface exists only over HTTPS, which a classroom may not have.
  const copied = await navigator.clipboard?.writeText(box.value).then(() => true, () => false);
  say($("#share-dialog"), copied || document.execCommand("copy") ? "Copied." : "Press Ctrl+C to copy.");
}

export function startShare() {
  onAction("share", share);
  onAction("copy", copy);
}
