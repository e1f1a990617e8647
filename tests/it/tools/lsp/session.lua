-- Edits a.fsh through Neovim's own client, which converts every position, and tells what it sees.

local function session()
  local start = vim.lsp.start or vim.lsp.start_client
  local id = start({ name = "fsh", cmd = { "fsh", "lsp" } })
  vim.lsp.buf_attach_client(0, id)
  local function await(condition)
    assert(vim.wait(60000, condition), "waited in vain")
  end
  local function tell(...)
    io.stdout:write(table.concat({ ... }, " "), "\n")
  end

  await(function() return #vim.diagnostic.get(0) == 1 end)
  local encoding = vim.lsp.get_client_by_id(id).offset_encoding
  local function ask(method, pattern)
    assert(vim.fn.search(pattern, "cw") > 0, pattern)
    local params = vim.lsp.util.make_position_params(0, encoding)
    params.range = { start = params.position, ["end"] = params.position }
    return vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, 60000)[id].result
  end
  local function apply(edits)
    vim.lsp.util.apply_text_edits(edits, vim.api.nvim_get_current_buf(), encoding)
  end

  local wrong = vim.diagnostic.get(0)[1]
  tell("error at", vim.fn.getline(wrong.lnum + 1):sub(wrong.col + 1, wrong.end_col))
  vim.api.nvim_buf_set_text(0, wrong.lnum, wrong.col, wrong.lnum, wrong.end_col, { "len" })
  await(function() return #vim.diagnostic.get(0) == 0 end)

  tell("hover", vim.split(ask("hover", "triple").contents.value, "\n")[2])
  local place = ask("definition", "triple")
  tell("defined in", vim.fn.fnamemodify(vim.uri_to_fname(place.uri), ":t"), "at line", place.range.start.line + 1)

  vim.fn.append("$", 'open("t.csv") | map(.)')
  local items = ask("completion", [[\.\zs)]])
  tell("completes", items[1].label, items[2].label)
  apply({ items[2].textEdit })

  vim.lsp.util.apply_workspace_edit(ask("codeAction", "succ")[1].edit, encoding)
  apply(ask("formatting", "load"))
  vim.cmd("silent write")
end

local succeeded, why = pcall(session)
io.stderr:write(why or "")
vim.cmd(succeeded and "quitall!" or "cquit")
