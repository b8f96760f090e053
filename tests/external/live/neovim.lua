-- Edits a netlist in Neovim with the plugin that we ship, and checks what the user would see.

local function wait_for(what, condition)
  assert(vim.wait(120000, condition, 10), what .. ": " .. vim.inspect(vim.diagnostic.get(0)))
end

-- The text under each diagnostic, which is right only if both sides count columns alike.
local function marked(severity)
  local words = {}
  for _, found in ipairs(vim.diagnostic.get(0, { severity = severity })) do
    table.insert(words, vim.fn.getline(found.lnum + 1):sub(found.col + 1, found.end_col))
  end
  table.sort(words)
  return table.concat(words, " ")
end

local function go_to(pattern)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search(pattern) > 0, pattern)
end

local function request(method)
  local params = vim.lsp.util.make_position_params(0, "utf-16")
  params.context = { includeDeclaration = false }
  local _, response = next(assert(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, 120000)))
  return assert(response.result, method .. ": " .. vim.inspect(response))
end

local function jump_to_definition(pattern, line)
  go_to(pattern)
  vim.lsp.buf.definition()
  wait_for("the definition of " .. pattern, function()
    return vim.fn.getline("."):find(line, 1, true) ~= nil
  end)
end

local function check()
  vim.g.faultlens_command = { vim.env.FAULTLENS, "lsp" }
  dofile(vim.env.PLUGIN)
  vim.cmd("edit rtl/twins.v")
  wait_for("the weak component is marked", function()
    return marked("WARN") == "driver"
  end)

  go_to([[driver(.A(\zsq1]])
  local hover = request("hover").contents.value
  for _, part in ipairs({ "q1", "0.5", "left/store", "**robust**", "MP 0" }) do
    assert(hover:find(part, 1, true), hover)
  end
  assert(#request("references") == 2)
  assert(request("documentSymbol")[2].name == "twins")
  jump_to_definition([[driver(.A(\zsq1]], "DFF_X1 store(")
  jump_to_definition("half right", "module half(")

  vim.cmd([[%s/\.B(q2)/.B(q1)/]])
  wait_for("a check that compares a register with itself is found out", function()
    return marked("WARN") == "driver gate store"
  end)

  vim.cmd([[%s/BUF_X1 driver(.A(q1)/BUF_X9 driver(.A(q1)/]])
  wait_for("an error is marked", function()
    return marked("ERROR") == "BUF_X9"
  end)

  vim.cmd([[%s/BUF_X9/BUF_X1/ | %s/\.B(q1)/.B(q2)/]])
  wait_for("the repair is seen", function()
    return marked() == "driver"
  end)

  jump_to_definition("XOR2_X1", "cell(XOR2_X1)")
  assert(vim.fn.expand("%:t") == "cells.lib")

  vim.cmd("hide edit uart.v")
  wait_for("the voter is marked in the RTL", function()
    local found = vim.diagnostic.get(0, { severity = "WARN" })[1]
    return found ~= nil and vim.fn.getline(found.lnum + 1):find("assign y = a & b", 1, true) ~= nil
  end)
end

local passed, problem = xpcall(check, debug.traceback)
io.stdout:write(passed and "passed" or problem, "\n")
vim.cmd(passed and "qall!" or "cquit!")
