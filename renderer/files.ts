// Files into and out of the page.

/** In base64 it then fits into a request. */
const MAX_MB = 22;

export function base64Of(file: File): Promise<string> {
  return new Promise((resolve, reject) => {
    if (file.size > MAX_MB * 2 ** 20) throw new Error(`${file.name} is larger than ${MAX_MB} MB`);
    const reader = new FileReader();
    reader.onload = () => resolve(String(reader.result).replace(/^data:[^,]*,?/, ''));
    reader.onerror = () => reject(new Error(`${file.name} cannot be read; it may be a folder`));
    reader.readAsDataURL(file.slice());
  });
}

export function save({ name, text }: { name: string; text: string }): void {
  const link = document.createElement('a');
  link.href = URL.createObjectURL(new Blob([text]));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
