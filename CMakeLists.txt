cmake_minimum_required(VERSION 3.20)
project(directional_filters)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/Bearing.msg
  msg/BinghamEstimate.msg
  msg/DetectionArray.msg
  msg/PositionEstimate.msg
  msg/TrackArray.msg
  msg/VmfEstimate.msg
  DEPENDENCIES geometry_msgs std_msgs
)

# CMake refuses to export numpy's include folder from a virtual environment inside the checkout.
# Packages that build on these messages find numpy by themselves.
if(TARGET ${PROJECT_NAME}__rosidl_generator_py)
  set_target_properties(${PROJECT_NAME}__rosidl_generator_py
    PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "")
endif()

# The message generator has already claimed this name from ament_python_install_package
# (ros2/rosidl_python#141), so the sources go into the generated package.
ament_get_python_install_dir(python_dir)
install(
  DIRECTORY ${PROJECT_NAME}/
  DESTINATION ${python_dir}/${PROJECT_NAME}
  PATTERN "*.pyc" EXCLUDE
  PATTERN "__pycache__" EXCLUDE
)

function(install_launcher name module arguments)
  configure_file(resource/launcher.in launchers/${name} @ONLY
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE
                     GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/launchers/${name} DESTINATION lib/${PROJECT_NAME})
endfunction()

foreach(node bearing_filter orientation_filter position_filter localization_filter demo)
  install_launcher(${node} nodes._main "'${node}'")
endforeach()
install_launcher(resume_player nodes._player "")
install_launcher(install_extras _extras "")
install_launcher(directional-filters cli "")
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/launchers/directional-filters DESTINATION bin)

install(
  DIRECTORY config launch
  DESTINATION share/${PROJECT_NAME}
  PATTERN "*.pyc" EXCLUDE
  PATTERN "__pycache__" EXCLUDE
)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  # Started in the source root, Python would find the sources first, and no generated messages.
  ament_add_pytest_test(pytest test
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/test
    TIMEOUT 3600
  )
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
