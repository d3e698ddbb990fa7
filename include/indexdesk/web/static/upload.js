"use strict";

// The upload form first shows how its file would be read. Only the button in that preview stores it.
const uploadForm = document.querySelector("form[data-preview]");
const previewPlace = document.getElementById("preview");

uploadForm?.addEventListener("submit", async (event) => {
  if (event.submitter?.name === "store") return;
  event.preventDefault();
  event.stopPropagation();
  if (uploadForm.ariaBusy) return;
  uploadForm.ariaBusy = "true";
  try {
    const answer = await fetch(uploadForm.dataset.preview, { method: "POST", body: new FormData(uploadForm) });
    if (answer.status > 400) throw new Error(`${answer.status} ${answer.statusText}`);
    previewPlace.innerHTML = await answer.text();
  } catch (error) {
    previewPlace.textContent = `The file could not be checked: ${error.message}`;
  }
  uploadForm.ariaBusy = null;
});

// A preview holds only for what it was made of.
uploadForm?.addEventListener("change", (event) => {
  if (!previewPlace.contains(event.target)) previewPlace.replaceChildren();
});
