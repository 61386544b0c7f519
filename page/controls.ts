// The form's checkboxes and boxes. Each has the name of the option that it sets.

const controls = [...document.querySelectorAll<HTMLInputElement>('input[name]')]

export function controlsFor(option: string): HTMLInputElement[] {
  return controls.filter(({ name }) => name === option)
}

/** The label of an option's control, in quotes. An option with several controls has no label. */
export function labelOf(option: string): string | undefined {
  const [control, another] = controlsFor(option)
  return control && !another ? `“${control.labels?.[0]?.textContent?.trim()}”` : undefined
}

/**
 * Keeps the controls and the Options field in step. The field is what is sent, so it may also hold
 * options that have no control.
 */
export function bindControls(field: HTMLInputElement): void {
  function readField(): void {
    const query = new URLSearchParams(field.value.trim())
    for (const control of controls) {
      const value = query.get(control.name) ?? ''
      if (control.type !== 'checkbox') control.value = value
      else control.checked = wordsOf(value).includes(control.value)
    }
  }

  function writeField(name: string): void {
    const query = new URLSearchParams(field.value.trim())
    const value = controlsFor(name)
      .filter((control) => control.checked || control.type !== 'checkbox')
      .map((control) => control.value.trim())
      .join(',')
    if (value) query.set(name, value)
    else query.delete(name)
    field.value = String(query).replaceAll('%2C', ',').replaceAll('%3A', ':')
  }

  for (const control of controls) control.addEventListener('input', () => writeField(control.name))
  field.addEventListener('input', readField)
  readField()
}

/** A flag may also be written `1` or `True`. */
function wordsOf(value: string): string[] {
  return value === '1' ? ['true'] : value.toLowerCase().split(/\s*,\s*/)
}
