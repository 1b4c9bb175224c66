/**
 * The emoji that lean one way. All others are neutral. VADER goes by an emoji's name, which misleads:
 * it reads 🔥 as a fire, 😂 as tears and 💔 as a heart.
 *
 * @module
 */
export const EMOJI = {
  glad:
    `❤ ♥ ❣ 🧡 💛 💚 💙 💜 🤎 🤍 🖤 🩷 🩵 🩶 💕 💞 💓 💗 💖 💘 💝 💟 🫶 😍 🥰 😘 😻 😚 😙 😗 😀 😃 😄 😁
    😆 😊 ☺ 🙂 😇 😉 😋 😌 😎 🤩 🥳 🤗 🤠 😺 😸 👍 👌 👏 🙌 💪 🦾 🤘 🤙 🤟 ✌ 💃 🕺 🎉 🎊 🥂 🍾 🏆 🥇 🏅
    👑 💯 🎯 ✅ ✨ 🌟 ⭐ 🍀 🚀 📈 💹 🐂 🐃 💎 🌙 🌕 🔥 💰 💵 💲 🤑 🟢 🟩 ⬆ ↗ ⤴ 🔼 ⏫ 🔺 ▲ ↑`,
  sad:
    `💔 🥀 😢 😭 😿 😥 😰 😨 😱 😧 😦 🙀 😞 😔 😟 😕 🙁 ☹ 😣 😖 😫 😩 😓 😒 🙄 😬 😠 😡 🤬 👿 😾 💢 🤢
    🤮 🤕 🤒 😵 🤦 👎 🖕 💩 🤡 🗑 💀 ☠ ⚰ 🪦 🆘 ⚠ ❌ ⛔ 🚫 🛑 🚩 📉 🐻 🩸 🔴 🟥 ⬇ ↘ ⤵ 🔽 ⏬ 🔻 ▼ ↓`,
} as const;
