#include "core/os/file.hpp"

#include <algorithm>
#include <array>
#include <cerrno>

#include "core/error.hpp"
#include "core/os/folder.hpp"

namespace texstream {
namespace os {
namespace {

namespace fs = std::filesystem;

// The faults that std::errc has no name for.
bool is_transient_on_this_system([[maybe_unused]] std::error_code code) {
#ifdef _WIN32
  return false;
#else
  return code.value() == ESTALE || code.value() == EHOSTDOWN;
#endif
}

ErrorCode classify(std::error_code code) {
  using enum std::errc;
  constexpr std::array transient{interrupted,
                                 resource_unavailable_try_again,
                                 too_many_files_open,
                                 io_error,
                                 timed_out,
                                 too_many_files_open_in_system,
                                 device_or_resource_busy,
                                 text_file_busy,
                                 no_lock_available,
                                 network_down,
                                 network_unreachable,
                                 network_reset,
                                 host_unreachable,
                                 connection_reset,
                                 connection_aborted,
                                 not_connected};
  if (is_transient_on_this_system(code)) return ErrorCode::interrupted;
  if (code == no_such_file_or_directory || code == not_a_directory) return ErrorCode::not_found;
  if (code == not_enough_memory) return ErrorCode::out_of_memory;
  const bool may_pass = std::ranges::any_of(transient, [&](std::errc fault) { return code == fault; });
  return may_pass ? ErrorCode::interrupted : ErrorCode::io;
}

}  // namespace

// Those for Windows are in win32.cpp.
#ifndef _WIN32
std::string to_utf8(const fs::path& path) {
  const std::u8string text = path.generic_u8string();
  return {text.begin(), text.end()};
}

fs::path from_utf8(std::string_view text) { return std::u8string(text.begin(), text.end()); }

bool names_drive(std::string_view /*name*/) { return false; }
#endif

Error file_error(const fs::path& path, std::error_code code, std::string name) {
  if (name.empty()) name = to_utf8(path);
  const ErrorCode kind = classify(code);
  if (kind != ErrorCode::not_found) return fail(kind, name, ": ", code.message());
  std::error_code no_link;
  const fs::path target = fs::read_symlink(path, no_link);
  if (no_link) return fail(kind, name, ": no such file or folder");
  return fail(kind, name, ": it is a dangling link, to ", to_utf8(target), ", which does not exist");
}

Error read_error(const fs::path& path, std::error_code code, std::string name) {
  Error error = file_error(path, code, std::move(name));
  if (code == std::errc::permission_denied || code == std::errc::operation_not_permitted) {
    error.code = ErrorCode::interrupted;
  }
  return error;
}

std::optional<std::uint64_t> file_revision(const fs::path& path) {
  const Result<FileStamp> stamp = file_stamp(path);
  return stamp ? std::optional(stamp->revision) : std::nullopt;
}

Error not_a_file(const fs::path& path, std::string_view name) {
  std::error_code ignored;
  return fail(ErrorCode::io, name, ": it is ",
              file_type(path, ignored) == fs::file_type::directory ? "a folder" : "a pipe, socket or device",
              ", not a file");
}

Error changed(std::string_view name) {
  return fail(ErrorCode::interrupted, name, ": the file changed while it was being read");
}

}  // namespace os

Result<std::unique_ptr<File>> open_file(const std::filesystem::path& path) {
  return os::open_file_as(path, os::to_utf8(path), os::OnChange::interrupt_if_modified);
}

}  // namespace texstream
