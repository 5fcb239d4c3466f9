// A form's values as plain data, so that they can be kept in the browser and put back.

const NEVER_KEPT = new Set(["hidden", "password", "file", "submit", "button", "fieldset", "output"]);
const isTick = (field) => field.type === "checkbox" || field.type === "radio";

export const fieldsOf = (form) => [...form.elements].filter((field) => field.name && !NEVER_KEPT.has(field.type));

export function valuesOf(form) {
  return fieldsOf(form)
    .filter((field) => !isTick(field) || field.checked)
    .map((field) => [field.name, field.value]);
}

export function putBack(form, values) {
  for (const field of fieldsOf(form)) {
    const kept = values.filter(([name]) => name === field.name).map(([, value]) => value);
    if (isTick(field)) field.checked = kept.includes(field.value);
    else if (kept.length) field.value = kept[0];
  }
  form.dispatchEvent(new Event("input", { bubbles: true }));
}

// Storage can be full or switched off; the page must work without it.
export function keep(storageName, key, value) {
  try {
    if (value) window[storageName].setItem(key, JSON.stringify(value));
    else window[storageName].removeItem(key);
  } catch {}
}

export function kept(storageName, key) {
  try {
    return JSON.parse(window[storageName].getItem(key));
  } catch {
    return null;
  }
}
