-- Starts the faultlens language server for netlists and project files. For Neovim 0.7 and later.
-- Copy this file to ~/.config/nvim/plugin/. To pass flags, set for example
--   vim.g.faultlens_command = { "faultlens", "lsp", "--lib", "cells.lib" }

local client_id

local function start()
  local config = { name = "faultlens", cmd = vim.g.faultlens_command or { "faultlens", "lsp" } }
  if vim.lsp.start then
    vim.lsp.start(config)
    return
  end
  if not (client_id and vim.lsp.get_client_by_id(client_id)) then
    client_id = vim.lsp.start_client(config)
  end
  if client_id then
    vim.lsp.buf_attach_client(0, client_id)
  end
end

vim.api.nvim_create_autocmd({ "BufReadPost", "BufNewFile" }, {
  group = vim.api.nvim_create_augroup("faultlens", { clear = true }),
  pattern = { "*.v", "*.vh", "*.vg", "*.sv", "*.svh", "*.bench", "*.blif", "*.ron" },
  callback = start,
})
