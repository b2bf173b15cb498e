import { formatPrice } from './format.js';

const DELAY_MS = 350;

/**
 * Shows matching products while the user types.
 * @param {HTMLInputElement} input
 */
export function attachSearch(input, list, options = {}) {
  let timer = null;
  let controller;

  async function update() {
    const query = input.value.trim();
    controller?.abort();
    controller = new AbortController();
    try {
      const response = await fetch(`/api/search?q=${encodeURIComponent(query)}`, {
        signal: controller.signal,
      });
      if (!response.ok) {
        throw new Error(`Request failed with status ${response.status}`);
      }
      const { items } = await response.json();
      list.replaceChildren(...items.slice(0, options.limit || 20).map(render));
    } catch (error) {
      if (error.name !== 'AbortError') console.error(error);
    }
  }

  input.addEventListener('input', () => {
    clearTimeout(timer);
    timer = setTimeout(update, DELAY_MS);
  });
}

function render(item) {
  const element = document.createElement('li');
  element.className = item.stock > 0 ? 'result' : 'result sold-out';
  element.textContent = item.name + ' – ' + formatPrice(item.price);
  return element;
}
